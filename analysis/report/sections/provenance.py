"""Where the numbers came from."""

from collections.abc import Iterator

import pandas as pd

from bbrlab.analysis.report.blocks import Block, Context, Table

_MOST_VALUES = 4
_LONG = 300


def build(context: Context) -> Iterator[Block]:
    rows = []
    for key, texts in context.study.provenance.items():
        shown = texts[: 1 if len(texts[0]) > _LONG else _MOST_VALUES]
        more = f"; and {len(texts) - len(shown)} more" if len(texts) > len(shown) else ""
        rows.append((key, "; ".join(shown) + more))
    if rows:
        yield Table("provenance", "As the trials recorded it.", pd.DataFrame(rows, columns=["What", "Value"]))
