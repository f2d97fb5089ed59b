"""The views that stream a trace, on one of a million records."""

import gzip
import json
from collections.abc import Iterator
from pathlib import Path

import chainmarket
from benchmarks.measuring import CHAINMARKET, Row, peaks


def measure(folder: Path) -> Iterator[Row]:
    short, long = folder / "short.jsonl", folder / "long.jsonl.gz"
    chainmarket.simulate("lemonade", trace=short)
    supply = next(record for record in chainmarket.read_trace(short) if record["kind"] == "supply")
    template = json.dumps(supply | {"id": "x%d", "cause": "x%d"})
    with gzip.open(long, "wt", compresslevel=1) as file:
        print(short.read_text().splitlines()[0], file=file)
        file.writelines(template % (number + 1, number) + "\n" for number in range(1_000_000))
    for view in ("show", "stats"):
        more, less = (max(peaks([CHAINMARKET, "trace", view, trace])) for trace in (long, short))
        work = f"`trace {view}` on 1,000,000 records against one small round: memory"
        yield Row(work, more, less, 3, more, "MiB", peak_limit=200)
