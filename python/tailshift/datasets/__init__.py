"""Small public-domain series to try the package on."""

import os

import polars as pl

__all__ = ["nile", "seattle_weather", "sunspots"]


def _read(name: str) -> pl.DataFrame:
    with open(os.path.join(os.path.dirname(__file__), f"{name}.csv"), "rb") as file:
        return pl.read_csv(file.read(), try_parse_dates=True)


def nile() -> pl.DataFrame:
    """The annual flow of the Nile at Aswan, 1871 to 1970: `year`, and `flow` in 10⁸ m³.

    Source: Cobb (1978), Biometrika 65, as shipped in R's `datasets`.
    """
    return _read("nile")


def seattle_weather() -> pl.DataFrame:
    """Daily weather in Seattle, 2012 to 2015: `date`, `precipitation` in mm, `temp_max` and
    `temp_min` in °C, and the mean `wind` in m/s.

    Source: public-domain records of NOAA, as compiled by the vega-datasets project.
    """
    return _read("seattle_weather")


def sunspots() -> pl.DataFrame:
    """Yearly sunspot numbers, 1700 to 1988: `year` and `sunspots`.

    Source: the Zürich series, as shipped in R's `datasets`.
    """
    return _read("sunspots")
