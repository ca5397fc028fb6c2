"""Settings for every test run, a plain `pytest --nbval notebooks` included."""

import os
from pathlib import Path

os.environ["ECGDN_OFFLINE"] = "1"  # the download tests lift this, for a server of their own
os.environ.setdefault("MPLBACKEND", "Agg")
if os.environ.get("ECGDN_DATA"):  # notebooks run in other folders
    os.environ["ECGDN_DATA"] = str(Path(os.environ["ECGDN_DATA"]).expanduser().resolve())


def pytest_configure(config):
    config.option.nbval_current_env = True
    config.option.nbval_sanitize_with = str(Path(__file__).parent / "tests" / "nbval.cfg")
