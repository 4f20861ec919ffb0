"""The package's exception, warning and note."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class TailshiftError(ValueError):
    """The data or an argument cannot be used. The message gives the cause and the remedy."""


class TailshiftWarning(UserWarning):
    """A result was computed, and may mislead."""


class Note(str):
    """A remark on a result. It is a string, with two attributes for programs."""

    kind: str
    """What it is about, such as "season_left". Test this, not the text, which may be reworded."""
    is_warning: bool
    """Whether the result may mislead unless you act."""

    def __new__(cls, text: str, kind: str = "other", is_warning: bool = False) -> "Note":
        note = super().__new__(cls, text)
        note.kind, note.is_warning = kind, is_warning
        return note


def warn(message: str) -> None:
    """Warn at the line that called into the package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TailshiftWarning, stacklevel=level)


@contextmanager
def foreign_errors(what: str) -> Iterator[None]:
    """Turn what other libraries raise while `what` is read into a TailshiftError."""
    try:
        yield
    except (TailshiftError, MemoryError, Warning):
        raise
    except BaseException as error:
        # A panic in Rust is no Exception, and each library has a class of its own for it.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        cause = f"{type(error).__name__}: {str(error)[:500]}"
        raise TailshiftError(f"{what} cannot be read. {cause}") from error
