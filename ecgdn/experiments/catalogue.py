"""The PhysioNet records that each notebook reads with its default parameters."""

from . import hatun2024

RECORDS: dict[str, list[str]] = {
    "04_hatun2024": hatun2024.records(),
}
