"""Writes the data of the manual's example on benchmarks: small tasks, timed under several Pythons.

Usage: python benches/interpreters.py PYTHON [PYTHON ...] > docs/examples/timings.csv

Each run is a new process of one of the interpreters, in the order given.
"""

import platform
import subprocess
import sys
import timeit

RUNS = 50
"""For each interpreter."""
SETUP = """
import bisect, collections, copy, csv, datetime, decimal, fractions, hashlib, heapq, io, json
import math, pathlib, pickle, random, re, statistics, string, textwrap, zlib
rng = random.Random(1)
numbers = [rng.random() for _ in range(2000)]
words = ["".join(rng.choices(string.ascii_lowercase, k=6)) for _ in range(2000)]
records = [{"name": word, "value": number} for word, number in zip(words[:200], numbers)]
text, document = " ".join(words), json.dumps(records)
def fibonacci(n): return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)
"""
TASKS = {
    "bisect": "[bisect.bisect(numbers, number) for number in numbers]",
    "compress": "zlib.compress(text.encode())",
    "counter": "collections.Counter(text)",
    "csv_write": "csv.writer(io.StringIO()).writerows(zip(words[:500], numbers))",
    "dates": "[datetime.date.fromordinal(day).isoformat() for day in range(1, 1000)]",
    "decimal": "sum(map(decimal.Decimal, range(2000)))",
    "deepcopy": "copy.deepcopy(records)",
    "dict_build": "{word: len(word) for word in words}",
    "format": "[f'{number:.3f}' for number in numbers]",
    "fractions": "sum(fractions.Fraction(1, n) for n in range(1, 200))",
    "heap": "heapq.nsmallest(100, numbers)",
    "json_dump": "json.dumps(records)",
    "json_load": "json.loads(document)",
    "paths": "[str(pathlib.PurePosixPath('a', word)) for word in words[:200]]",
    "pickle": "pickle.loads(pickle.dumps(records))",
    "recursion": "fibonacci(16)",
    "regex": "re.findall('[aeiou]+', text)",
    "sha256": "hashlib.sha256(text.encode() * 20).digest()",
    "sort": "sorted(numbers)",
    "stdev": "statistics.stdev(numbers[:300])",
    "sum": "sum(numbers * 10)",
    "trigonometry": "[math.sin(number) for number in numbers]",
    "wrap": "textwrap.wrap(text[:4000])",
}


def one_run(number: str) -> None:
    for name, task in TASKS.items():
        microseconds = 1e6 * timeit.timeit(task, SETUP, number=10) / 10
        print(f"{number},{platform.python_version()},{name},{microseconds:.1f}")


if __name__ == "__main__":
    if sys.argv[1] == "--run":
        one_run(sys.argv[2])
    else:
        print("commit,python,benchmark,microseconds", flush=True)
        for run, python in enumerate(python for python in sys.argv[1:] for _ in range(RUNS)):
            subprocess.run([python, __file__, "--run", str(run + 1)], check=True)
