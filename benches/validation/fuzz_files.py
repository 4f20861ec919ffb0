"""Feeds mutations of the tests' sample files, and of time texts, to `read_table`.

    python -m benches.validation.fuzz_files [SECONDS]

Each must give a table or a TailshiftError, within a minute. It also reports the errors that are
only a wrapped exception of Python's own, since those are a fault of ours and name no cause. The
variable SEED chooses the mutations, and the inputs that fail are saved in out/fuzz.
"""

import faulthandler
import random
import runpy
import sys
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import tailshift as ts

from benches.tools import ROOT, SEED

PATIENCE = 60
FOUND = ROOT / "out/fuzz"
PIECES = [
    *'",;\t| \n\r#*%.-+:/()[]{}\\0\0eEZTW',
    *[
        '""',
        "\n\n",
        "sep=",
        "---",
        "NA",
        "inf",
        "1e999",
        "-999",
        "9" * 30,
        "0000",
        "24:00",
        "+99:99",
    ],
    *["Total", "^a$", "\ufeff", "\u202f", "−", "٣", "²", "é", "\x1f", "[Europe/Oslo]", " PM", "Q5"],
]
TIMES = [
    "2021-03-0{}", "0{}.03.2021 12:30", "Mar {}, 2021, 1:05:09 PM", "2021-W0{}-1", "2021-00{}",
    "2021-03-0{}T01:02:03.123456789+05:30", "202{}-Q1", "202{}/2{}", "2021030{}", "202100{}",
    "0{}:30", "2021.0{}", "Wed Jan  {} 12:00:00 2020", "2021年3月{}日", "160000000{}",
    "2021-03-0{}T00:00Z[Asia/Tokyo]",
]  # fmt: skip
OPTIONS: list[dict[str, Any]] = [
    *[{}] * 12,
    {"columns": ["date", "flow"]},
    {"header_line": 0},
    {"header_line": 2},
    {"separator": " "},
    {"separator": ";"},
    {"decimal": ","},
    {"day_first": True},
    {"null_values": ["-", 1]},
    {"text_columns": ["flow"]},
    *({"date_format": each} for each in ("%s", "excel", "%d.%m.%Y %R", "%Y-%m-%dT%T%.f%:z")),
]


def samples() -> list[bytes]:
    plain = runpy.run_path(str(ROOT / "tests/input/test_files.py"))
    published = runpy.run_path(str(ROOT / "tests/input/test_published_files.py"))
    contents = [
        *plain["SILENT"].values(),
        *(content for content, _ in plain["TOLD"].values()),
        *published["FORMS"].values(),
        published["written"](published["TABLE"].write_parquet),
    ]
    for layout in TIMES:
        rows = (f"{layout.format(day, day + 1)};{day}.5\n" for day in range(1, 9))
        contents += ["date;flow\n" + "".join(rows)] * 3
    return [each.encode() if isinstance(each, str) else each for each in contents]


def mutated(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        # The first and the last lines decide the layout.
        near = min(len(content), int(rng.expovariate(1 / 40)))
        at = rng.choice([near, len(content) - near, rng.randint(0, len(content))])
        end, piece = at + rng.choice([0, 1, 1, 4, 30]), rng.choice(PIECES).encode()
        content = rng.choice(
            [
                content[:at] + piece + content[end:],
                content[:at] + piece + content[end:],
                content[:at] + piece * rng.choice([2, 50, 3000]) + content[at:],
                content[:at] + rng.randbytes(1) + content[at + 1 :],
                content[:at] + content[end:],
                rng.choice([content[:at], content[at:]]),
                content.replace(content[at : at + 1] or b",", piece),
            ]
        )[:200_000]
    return content


def fault_of(content: bytes, options: dict[str, Any]) -> str:
    """ "table", "refusal", or else where it went wrong."""
    table = None
    try:
        table = ts.read_table(content, **options)
        if table.width > 1:
            ts.decluster(table, table.columns[-1], time=table.columns[0], threshold=3)
    except ts.TailshiftError as error:
        cause = error.__cause__
        is_ours = isinstance(cause, LookupError | TypeError | AttributeError | AssertionError)
        is_text = not content.startswith((b"PK", b"PAR1"))
        if cause and (is_ours or is_text):
            return _place(cause)
    except BaseException as error:
        return f"escaped: {_place(error)}"
    return "refusal" if table is None else "table"


def _place(error: BaseException) -> str:
    own = [
        each for each in traceback.extract_tb(error.__traceback__) if "/tailshift/" in each.filename
    ]
    return f"{type(error).__name__} at {Path(own[-1].filename).name}:{own[-1].lineno}"


def main(duration: float) -> None:
    warnings.simplefilter("ignore")
    FOUND.mkdir(parents=True, exist_ok=True)
    rng, contents, counts = random.Random(SEED), samples(), Counter[str]()
    end, longest = time.monotonic() + duration, 0.0
    while (start := time.monotonic()) < end:
        content, options = mutated(rng.choice(contents), rng), rng.choice(OPTIONS)
        # After a hang or an abort, this file is the input that did it.
        (FOUND / "last").write_bytes(content)
        faulthandler.dump_traceback_later(PATIENCE, exit=True)
        outcome = fault_of(content, options)
        longest = max(longest, time.monotonic() - start)
        counts[outcome] += 1
        if counts[outcome] == 1 and outcome not in ("table", "refusal"):
            (FOUND / str(counts.total())).write_bytes(content)
            print(f"{counts.total()}: {outcome} with {options}: {content[:70]!r}", flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"{dict(counts)}; the slowest took {longest:.1f} s")
    sys.exit(not counts.keys() <= {"table", "refusal"})


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 600)
