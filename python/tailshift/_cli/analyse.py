"""`tailshift changes`, and the command of every other analysis."""

import argparse
import importlib
import re
from pathlib import Path
from typing import Any

from .._errors import TailshiftError
from .analyses import ANALYSES, Analysis
from .console import STANDARD, Parser, as_files, check_outputs, writing
from .flags import COLUMNS, add_flags, given, number_or_text
from .signatures import Keyword, Signature, signature

_NOT_FLAGS = "column", "vectorized", "columns", "text_columns"
FORMATS = "txt", "json", "jsonl", "csv", "tsv", "parquet", "nc"


def _signature(analysis: Analysis) -> Signature:
    return signature(analysis.module, analysis.function)


def _reading() -> Signature:
    return signature("_input.files.reading", "read_table")


def _flags(own: Signature) -> list[Keyword]:
    return [keyword for keyword in own.keywords if keyword.name not in _NOT_FLAGS]


def parser(name: str) -> Parser:
    analysis = ANALYSES[name]
    own = _signature(analysis)
    docs = _signature(ANALYSES[analysis.described_by or name]).docs | own.docs
    summary = f"{own.summary}\nIn Python it is tailshift.{analysis.function}."
    parser = Parser.of(name, "FILE [COLUMN ...]", summary, f"tailshift {name} {analysis.example}")
    parser.set_defaults(analysis=analysis, plot=None)
    parser.add_argument(
        "file",
        metavar="FILE",
        help="Text, JSON, Parquet, NetCDF or a spreadsheet; - is standard input.",
    )
    parser.add_argument(
        "column",
        metavar="COLUMN",
        nargs="*",
        default=[],
        help="The column(s) of values, unless the file has only one.",
    )
    output = parser.add_argument_group("the result")
    forms = output.add_mutually_exclusive_group()
    for form, text in ("json", "Write every field as JSON."), ("csv", "Write a table as CSV."):
        forms.add_argument(f"--{form}", dest="format", action="store_const", const=form, help=text)
    output.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help=f"Write to a file, in the format of its ending: {', '.join(FORMATS)}.",
    )
    if analysis.plots:
        output.add_argument("--plot", metavar="FILE", help="Draw it, as png, svg or pdf.")
    add_flags(parser, "the analysis", _flags(own), docs)
    add_flags(
        parser,
        "reading the file (each is detected unless given)",
        _flags(_reading()),
        _reading().docs,
    )
    return parser


def _format(arguments: argparse.Namespace) -> str:
    if arguments.format or arguments.output in (None, STANDARD):
        return str(arguments.format or "txt")
    ending = Path(arguments.output).suffix[1:].lower() or "txt"
    if ending not in FORMATS:
        raise TailshiftError(f"--output must end in one of {', '.join(FORMATS)}, not {ending!r}")
    return ending


def _statistic(word: str) -> Any:
    """As in "median", "quantile:0.9" or "quantile_difference:0.9"."""
    statistics = importlib.import_module("..statistics", __package__)
    found = re.fullmatch(r"(quantile|trimmed_mean|autocorrelation)(_difference)?[:(](.+?)\)?", word)
    if found is None:
        return word
    made = getattr(statistics, found[1])(number_or_text(found[3]))
    return statistics.difference(made) if found[2] else made


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = given(arguments, _flags(_signature(arguments.analysis)))
    if "statistic" in options:
        options["statistic"] = _statistic(options["statistic"])
    if "statistics" in options:
        options["statistics"] = list(map(_statistic, options["statistics"]))
    return options


def _data(path: Path, arguments: argparse.Namespace) -> Any:
    from .._input.files import open_table

    if not (options := given(arguments, _flags(_reading()))):
        return path
    named = [name for key in ("column", *COLUMNS) for name in getattr(arguments, key, ())]
    return open_table(path, named, **options)


def _figure(path: str) -> Any:
    """The axes of a figure that needs no screen, and can be saved at `path`."""
    from .._plots import axes, pyplot

    pyplot().switch_backend("agg")
    ax: Any = axes(None)
    if Path(path).suffix[1:].lower() not in ax.figure.canvas.get_supported_filetypes():
        raise TailshiftError(f"--plot {path!r} must end in a picture's format, such as .png")
    return ax


def run(arguments: argparse.Namespace, parser: Parser) -> int:
    analysis: Analysis = arguments.analysis
    form, options = _format(arguments), _options(arguments)
    check_outputs(arguments.file, output=arguments.output, plot=arguments.plot)
    if arguments.plot and "by" in options:
        raise TailshiftError("--plot draws one series, and --by gives several")
    ax = _figure(arguments.plot) if arguments.plot else None
    from .results import Findings

    module = importlib.import_module(f"..{analysis.module}", __package__)
    column = arguments.column[0] if len(arguments.column) == 1 else arguments.column or None
    with as_files([arguments.file]) as (path,):
        data = _data(path, arguments)
        result = getattr(module, analysis.function)(data, column, **options)
        Findings(result, analysis.table, len(getattr(arguments, "by", ()))).show(
            form, arguments.output, parser
        )
        if ax is not None and analysis.function == "decluster":
            module.plot_clusters(data, column, ax=ax, **options)
        elif ax is not None and hasattr(result, "notes") and not hasattr(result, "data_vars"):
            result.plot(ax)
        elif ax is not None:
            raise TailshiftError("--plot draws one series, and a grid has several")
    if ax is not None:
        with writing(arguments.plot):
            ax.figure.savefig(arguments.plot, dpi=120)
    return 0
