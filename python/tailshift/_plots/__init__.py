"""The plots. They are imported on first use, because matplotlib is optional and slow to load."""

from .._errors import TailshiftError

try:
    import matplotlib  # noqa: F401
except ImportError:
    raise TailshiftError("plots need matplotlib: install it, or the 'plot' extra") from None
