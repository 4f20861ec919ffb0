"""Did the flow of the Nile shift? Prints the answer and saves a plot."""

from pathlib import Path

import tailshift as ts

test = ts.shift_test(ts.datasets.nile(), "flow", time="year")
print(test)

picture = Path("out/nile.png")
picture.parent.mkdir(exist_ok=True)
test.plot().figure.savefig(picture)
print(f"The plot is in {picture}")
