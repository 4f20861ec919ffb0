"""Statistics with a parameter, for `bootstrap`, `subsample_test` and `block_length`.

Those without one are named by a string. Of one column: "mean", "median", "variance", "std", "min",
"max", "trimmed_mean", "hodges_lehmann", "autocorrelation", "signed_rank", "kolmogorov_smirnov".
Of two columns (x, y): "correlation", "slope" (of y on x), "ratio" (mean of x over mean of y),
"association" (the signed φ of two binary columns), "chi_square" (φ²). Of two independent samples:
any name of the first group followed by "_difference".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from . import _arguments as check
from ._resampling.callbacks import Adapter, OfMeans, OfValues, Transform

__all__ = [
    "Statistic",
    "autocorrelation",
    "difference",
    "kolmogorov_smirnov",
    "of_means",
    "quantile",
    "trimmed_mean",
]


@dataclass(frozen=True)
class Statistic:
    """A statistic, as the functions of this module make it."""

    name: str
    parameter: float | None = None
    function: Adapter | None = None
    two_samples: bool = False

    def __repr__(self) -> str:
        inner = self.parameter if self.function is None else self.function.label
        named = self.name if inner is None else f"{self.name}({inner})"
        named = str(inner) if self.name == "callable" else named
        return f"difference of {named}" if self.two_samples else named


StatisticLike = str | Statistic | Callable[..., Any]


def quantile(p: float) -> Statistic:
    """The linear (numpy's default) quantile at probability `p`."""
    return Statistic("quantile", check.number("p", p))


def trimmed_mean(proportion: float = 0.1) -> Statistic:
    """The mean without `proportion` of the values, rounded down, at each end."""
    return Statistic("trimmed_mean", check.number("proportion", proportion))


def autocorrelation(lag: int = 1) -> Statistic:
    """The autocorrelation at `lag`. It needs a scheme that keeps the rows' order."""
    return Statistic("autocorrelation", check.count("lag", lag))


def kolmogorov_smirnov(cdf: Callable[[Any], Any] | None = None) -> Statistic:
    """The largest distance from the continuous distribution function `cdf`, which maps an array
    to an array; by default from the standard normal one."""
    function = None if cdf is None else Transform(check.function("cdf", cdf))
    return Statistic("kolmogorov_smirnov", function=function)


def of_means(g: Callable[[Any], Any]) -> Statistic:
    """A function of the columns' means: the smooth function model.

    Rust resamples the means, and `g` maps an array of shape (resamples, columns) to one value for
    each row. That is far faster than a function of the resampled values.
    """
    return Statistic("of_means", function=OfMeans(check.function("g", g)))


def difference(statistic: StatisticLike = "mean", *, vectorized: bool = False) -> Statistic:
    """`statistic` of the second of two independent samples, minus that of the first.

    The samples are two columns, whose missing values are skipped separately, or a tuple `(x, y)`.
    """
    inner = _resolve(statistic, vectorized)
    if inner.two_samples:
        raise check.refusal("statistic", statistic, "it is a difference already")
    return replace(inner, two_samples=True)


_PLAIN = (
    *("mean", "median", "variance", "std", "min", "max", "hodges_lehmann", "signed_rank"),
    *("correlation", "slope", "ratio", "association", "chi_square"),
)
_NAMED = {
    **{name: Statistic(name) for name in _PLAIN},
    **{made.name: made for made in (trimmed_mean(), autocorrelation(), kolmogorov_smirnov())},
}


def _resolve(statistic: object, vectorized: object) -> Statistic:
    """The argument `statistic` of a call, in the one form that the extension reads."""
    vectorized = check.flag("vectorized", vectorized)
    if callable(statistic):
        return Statistic("callable", function=OfValues(statistic, vectorized))
    if vectorized:
        raise check.refusal("vectorized", True, "it applies only to a Python function")
    if isinstance(statistic, Statistic):
        return statistic
    if isinstance(statistic, str) and (name := statistic.removesuffix("_difference")) in _NAMED:
        return replace(_NAMED[name], two_samples=name != statistic)
    raise check.refusal(
        "statistic",
        statistic,
        f"pass a function, one from ts.statistics such as quantile(0.9), or one of "
        f"{', '.join(map(repr, _NAMED))}",
    )


def _options(statistic: object, vectorized: object) -> dict[str, object]:
    resolved = _resolve(statistic, vectorized)
    return {"specification": resolved, "statistic_name": repr(resolved)}
