"""Files as people bring them, all written here from the simulator."""

import datetime
import pickle
import warnings

import edfio
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import ecgdn
from ecgdn import GapWarning, load
from ecgdn.recordings import recording

FS = 360
MV = np.round(ecgdn.simulate(4).signal, 3)
UV, K = np.round(MV * 1000).astype(int), np.arange(len(MV))
T = K / FS
STAMPS = pd.Timestamp("2024-03-01 23:59:58") + pd.to_timedelta(T, "s")


def table(head, row, *columns):
    return head + "".join(row.format(*cells) + "\n" for cells in zip(*columns, strict=True))


def write(tmp_path, text, encoding="utf-8", name="ecg.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


PLAIN = table("time (s),ECG (mV)\n", "{:.6f},{}", T, MV)
GERMAN = table("Messung März\nZeit [s];EKG [µV]\n", "{:.6f};{:.1f}", T, UV).replace(".", ",")
WATCH = table(
    "Name,Private Person\nDate of Birth,1961-07-23\n"
    "Sample Rate,360 hertz\n\nLead,Lead I\nUnit,µV\n\n",
    "{:.3f}",
    UV,
)
LAYOUTS = {
    "plain": PLAIN,
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "upper case": PLAIN.replace("time (s)", "TIME (S)").replace("ECG", "ecg"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "blank rows": "\n" + PLAIN.replace("0\n", "0\n\n") + ",\n,\n",
    "title and comments": "Resting ECG\n# lab 2\n" + PLAIN + "# end\n",
    "quoted": table('"time (s)","ECG (mV)"\n', '"{:.6f}","{}"', T, MV),
    "decimal commas": GERMAN,
    "preamble": WATCH,
    "row of units": table("'Elapsed time','II'\n'seconds','mV'\n", "{:.3f},{}", T, MV),
    "milliseconds": table("ecg_uV,time_ms\n", "{},{:.2f}", UV, T * 1000),
    "bare microseconds": table("t,II (V)\n", "{:.0f},{:.6f}", T * 1e6 + 5e7, MV / 1000),
    "thousands": table("time (s);ECG (uV)\n", "{:.6f};{:,}", T, UV),
    "thousands by points": table("# fs: 360\nECG (uV)\n", "{:,}", UV).replace(",", "."),
    "index last": table("time (s),ECG (mV),\n", "{:.6f},{},{}", T, MV, K),
    "stamps on some rows": table(
        "time (s),ECG (mV)\n", "{},{}", np.where(K % 9, "", T.round(6).astype(str)), MV
    ),
    "cells on some rows": table(
        "time (s),ECG (mV),ECG HR,RR (ms)\n", "{:.6f},{}{}", T, MV, np.where(K % 50, "", ",72,833")
    ),
    "French": table("Nom,Jean Dupont\nFréquence d'échantillonnage,360 hertz\nUnité,µV\n", "{}", UV),
    "two rates": table("# ECG sampling rate: 360\n# ACC sampling rate: 50\nECG (mV)\n", "{}", MV),
    "LabChart": table("ChannelTitle=\tECG\nUnitName=\tmV\nRange=\t10.000 V\n", "{:.6f}\t{}", T, MV),
    "serial plotter": table("", "micros:{:.0f} ECG_uV:{}", T * 1e6, UV),
    "derivative first": table("time (s),derivative,II (mV)\n", "{:.6f},{},{}", T, -MV, MV),
    "dates": table("when,II (mV)\n", "{},{}", STAMPS.strftime("%Y-%m-%d %H:%M:%S.%f"), MV),
    "clock past midnight": table("Time,II (mV)\n", "{},{}", STAMPS.strftime("%H:%M:%S.%f"), MV),
    "counter": table("# fs = 360\nsample,II (mV),marker\n", "{},{},0", K % 256, MV),
    "rows": "time (s)," + ",".join(f"{t:.6f}" for t in T) + "\nII (mV)," + ",".join(map(str, MV)),
}


def assert_right(rec):
    assert (rec.fs, rec.units) == (FS, "mV")
    np.testing.assert_allclose(rec.signal, MV, atol=1e-4)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_signal(layout, tmp_path):
    assert_right(load(write(tmp_path, LAYOUTS[layout])))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_encoding_gives_the_same_signal(encoding, tmp_path):
    assert_right(load(write(tmp_path, GERMAN, encoding)))


def write_edf(path, signal=MV, **header):
    lead = edfio.EdfSignal(
        signal, FS, label="ECG II", physical_dimension="mV", physical_range=(-3, 3)
    )
    edfio.Edf([edfio.EdfSignal(T[:4], 1, label="SpO2"), lead], **header).write(path)


@pytest.mark.parametrize("suffix", ["xlsx", "mat", "npz", "edf"])
def test_binary_formats_give_the_same_signal(suffix, tmp_path):
    path = tmp_path / f"ecg.{suffix}"
    {
        "xlsx": lambda: pd.DataFrame({"time (s)": T, "ECG (mV)": MV}).to_excel(path),
        "mat": lambda: savemat(path, {"data": {"ecg_uV": UV, "Fs": FS}}),
        "npz": lambda: np.savez(path, ecg=MV, fs=FS, units="mV"),
        "edf": lambda: write_edf(path),
    }[suffix]()
    assert_right(load(path))


@pytest.mark.parametrize("matrix", [np.c_[-MV, MV], np.array([-MV, MV])])
def test_a_matrix_may_lie_either_way(matrix, tmp_path):
    np.save(tmp_path / "ecg.npy", matrix)
    assert_right(load(tmp_path / "ecg.npy", lead=1, fs=FS, units="mV"))


def test_the_notes_say_what_was_taken_and_from_where(tmp_path):
    notes = " ".join(load(write(tmp_path, LAYOUTS["bare microseconds"])).notes)
    assert all(words in notes for words in ("'II'", "360 Hz", "read as us", "V, from the header"))
    rec = load(write(tmp_path, table(",0\n", "{},{}", K, UV)), fs=FS)
    assert rec.units == "unknown"
    np.testing.assert_array_equal(rec.signal, UV)


def test_stamps_that_come_in_bursts_give_the_rate_and_no_gaps(tmp_path):
    rec = load(write(tmp_path, table("TIME,ECG\n", "{:.6f},{}", K // 18 / 20 + K % 18 / 1e6, MV)))
    assert rec.fs == pytest.approx(FS, rel=0.01)
    np.testing.assert_array_equal(rec.signal, MV)


@pytest.mark.parametrize(("packet", "latency"), [(1, 0.0007), (20, 0.02)])
@pytest.mark.parametrize("dropped", [0, 200])
def test_late_stamps_are_no_gaps_but_dropped_packets_are(packet, latency, dropped, tmp_path):
    k = np.delete(np.arange(8000), slice(3000, 3000 + dropped))
    late = np.random.default_rng(0).exponential(latency, 8000)
    stamps = np.maximum.accumulate(k // packet * packet / FS + late[k // packet])
    with warnings.catch_warnings(action="ignore", category=GapWarning):
        rec = load(write(tmp_path, table("time (s),ECG\n", "{:.6f},{}", stamps, MV[k % len(MV)])))
    assert rec.fs == pytest.approx(FS, rel=0.005)
    assert np.isnan(rec.signal).sum() == pytest.approx(dropped, rel=0.05)


def test_the_ecg_is_found_among_longer_signals(tmp_path):
    savemat(
        tmp_path / "a.mat",
        {
            "ecg": {"data": MV, "fs": FS, "units": "mV"},
            "sound": {"data": np.tile(UV, 3), "fs": 1080},
        },
    )
    assert_right(load(tmp_path / "a.mat"))


@pytest.mark.parametrize("first", [1, 2, 500])
@pytest.mark.parametrize("spoilt", ["", "NaN", "#VALUE!", "oops", None])
def test_missing_and_dropped_samples_are_gaps_and_shift_nothing(first, spoilt, tmp_path):
    rows, lost = PLAIN.splitlines(), [first, *range(700, 730)]
    for k in lost:
        rows[k + 1] = "" if spoilt is None else f"{T[k]:.6f},{spoilt}"
    with pytest.warns(GapWarning, match="31 samples"):
        rec = load(write(tmp_path, "\n".join(rows)))
    np.testing.assert_array_equal(rec.signal, np.where(np.isin(K, lost), np.nan, MV))


@pytest.mark.parametrize("mark", ["!", "#DIV/0!"])
def test_marks_in_a_single_column_are_gaps(mark, tmp_path):
    off = (K >= 100) & (K < 150)
    with pytest.warns(GapWarning):
        rec = load(write(tmp_path, "\n".join(np.where(off, mark, UV.astype(str)))), fs=FS)
    np.testing.assert_array_equal(rec.signal, np.where(off, np.nan, UV))


def test_an_edf_at_its_rail_has_a_gap(tmp_path):
    write_edf(tmp_path / "a.edf", np.where(K >= 1000, -3, MV))
    with pytest.warns(GapWarning, match="440 samples"):
        assert np.isnan(load(tmp_path / "a.edf").signal[1000:]).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("sample,II\n", "{},{}", K, MV), "Pass fs="),
        (table("time,a,b\n", "{:.6f},{},{}", T, MV, -MV), "Pass lead="),
        ("# fs: 500\n" + PLAIN, "500 Hz, and its times 360"),
        (table("time,ECG\n", "{:.6f},", T), "no signal"),
        ("time,ECG\n", "no numbers"),
        ("\0\1\2\3" * 99, "not WFDB, EDF"),
    ],
    ids=range(6),
)
def test_what_is_ambiguous_or_empty_is_refused_by_name(text, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        load(write(tmp_path, text))


def test_names_and_birth_dates_reach_no_output(tmp_path, capsys):
    patient = edfio.Patient(name="Private_Person", birthdate=datetime.date(1961, 7, 23))
    write_edf(tmp_path / "ecg.edf", patient=patient)
    for source in (write(tmp_path, WATCH), tmp_path / "ecg.edf"):
        rec = load(source)
        saved = [ecgdn.save(tmp_path / f"out.{s}", rec, overwrite=True)[-1] for s in ("hea", "edf")]
        everything = repr(rec) + "".join(file.read_text("latin-1")[:600] for file in saved)
        assert "Private" not in everything
        assert "1961" not in everything


@pytest.mark.parametrize("suffix", ["npy", "npz", "pkl"])
def test_nothing_is_unpickled(suffix, tmp_path):
    class Telltale:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    path, objects = tmp_path / f"ecg.{suffix}", np.array([Telltale()] * 9)
    {"npy": np.save, "npz": np.savez, "pkl": lambda p, a: p.write_bytes(pickle.dumps(a))}[suffix](
        path, objects
    )
    with warnings.catch_warnings(action="ignore"), pytest.raises(ValueError, match="Cannot read"):
        load(path, fs=FS)
    assert not (tmp_path / "unpickled").exists()


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    assert recording.MAX_BYTES > 12 * 86_400 * 1000 * 8  # a day of 12 leads at 1 kHz, as float64
    monkeypatch.setattr(recording, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="too large"):
        load(write(tmp_path, PLAIN))
