"""Where an experiment's signals come from: all from PhysioNet, or all from the simulator."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace

from .. import checks, noise
from ..checks import Array
from ..errors import UnreachableError
from ..recordings import physionet
from ..recordings.load import load
from ..recordings.recording import Recording
from ..recordings.simulate import simulate

MODES = ("auto", "physionet", "simulated")
NOISE_RECORDS = ("nstdb/bw", "nstdb/ma", "nstdb/em")
_RATES = {"mitdb": 360.0, "nstdb": 360.0, "qtdb": 250.0, "nsrdb": 128.0}  # Hz


@dataclass(frozen=True)
class Source:
    """Real records, or a simulated stand-in for each.

    Attributes
    ----------
    data : {"physionet", "simulated"}
        Which of the two.
    seed : int
        Of the stand-ins.
    reason : str
        Why real records were not to be had, if they were wanted.
    """

    data: str = "physionet"
    seed: int = 0
    reason: str = ""

    @classmethod
    def choose(cls, data: str, records: Iterable[str], seed: int = 0) -> "Source":
        """Settle once, for all `records`, whether they are real.

        ``"auto"`` falls back to the simulator when one of them is out of reach. A damaged or
        unknown record is an error all the same.
        """
        data = checks.choice(data, "data", MODES)
        if data == "simulated":
            return cls(data, seed)
        reason = ""
        for record in dict.fromkeys(records):
            try:
                physionet.locate(record, may_download=not reason)
            except UnreachableError as error:
                if data == "physionet":
                    raise
                reason = reason or str(error)
        return cls("simulated" if reason else "physionet", seed, reason)

    @property
    def simulated(self) -> bool:
        """Whether the signals are stand-ins."""
        return self.data == "simulated"

    def _seed(self, *what: object) -> int:
        return zlib.crc32(repr((self.seed, *what)).encode())

    def ecg(self, record: str, seconds: float) -> Recording:
        """Return the start of lead 0 of a record such as ``"mitdb/105"``, in mV."""
        if not self.simulated:
            return load(record, seconds)
        seed, fs = self._seed(record), _RATES[record.split("/")[0]]
        rhythm = "ectopic" if seed % 4 == 0 else "normal"
        made = simulate(seconds, fs, rhythm, heart_rate=60 + seed % 31, seed=seed)
        return replace(made, name=f"simulated stand-in for {record}")

    def noise(self, kind: str, length: int, channel: int = 0) -> Array:
        """Return the first `length` samples of ``bw``, ``ma`` or ``em``, in mV at 360 Hz."""
        fs = _RATES["nstdb"]
        if self.simulated:
            return noise.simulate(kind, length, fs, self._seed(channel))
        return load(f"nstdb/{kind}", length / fs, lead=channel).signal
