"""The errors that a caller may want to tell apart."""


class DamagedFileError(ValueError):
    """A file is there, but its bytes are not what they should be."""


class UnreachableError(FileNotFoundError):
    """A PhysioNet record is not on this machine and cannot be downloaded now."""


class DivergenceError(ValueError):
    """An adaptive filter's output grew without bound, at index `sample` of its stream."""

    def __init__(self, message: str, sample: int = -1) -> None:
        super().__init__(message)
        self.sample = sample
