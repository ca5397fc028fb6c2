"""What the lessons share: their data, and the checks on their exercises."""

from .checking import check
from .lesson import Lesson

__all__ = ["Lesson", "check"]
