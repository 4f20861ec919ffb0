"""The ways to call an analysis. All of them build one batch, and so give the same bits."""

from .dispatch import groupable, run, run_by_row
from .expression import IN_EXPRESSION

__all__ = ["IN_EXPRESSION", "groupable", "run", "run_by_row"]
