"""The package's exception and warning."""

import os
import sys
import warnings
from types import FrameType


class TailshiftError(ValueError):
    """The data or an argument cannot be used. The message gives the cause and the remedy."""


class TailshiftWarning(UserWarning):
    """A result was computed, and may mislead."""


def warn(message: str) -> None:
    """Warn at the line that called into the package."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TailshiftWarning, stacklevel=level)
