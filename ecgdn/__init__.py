"""ECG denoising for research and teaching. Not for diagnosis."""

from . import metrics, noise
from .errors import DamagedFileError, DivergenceError, UnreachableError
from .filters.apply import adaptive_filter, cancel, cancel_many, denoise
from .filters.methods import METHODS
from .filters.stream import AdaptiveFilter, Trace
from .recordings.load import load
from .recordings.recording import Recording
from .recordings.simulate import simulate

__version__ = "0.1.0"
__all__ = [
    "METHODS",
    "AdaptiveFilter",
    "DamagedFileError",
    "DivergenceError",
    "Recording",
    "Trace",
    "UnreachableError",
    "adaptive_filter",
    "cancel",
    "cancel_many",
    "denoise",
    "load",
    "metrics",
    "noise",
    "simulate",
]
