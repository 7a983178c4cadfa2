"""What to check before trusting the result."""

from collections.abc import Iterator

import pandas as pd

from bbrlab.analysis.report.blocks import Block, Context, Table, Text

_MOST_SHOWN = 20


def build(context: Context) -> Iterator[Block]:
    study = context.study
    for warning in study.warnings[:_MOST_SHOWN]:
        yield Text(warning, "warning")
    if len(study.warnings) > _MOST_SHOWN:
        yield Table(
            "warnings",
            f"All {len(study.warnings)} warnings",
            pd.DataFrame({"Warning": study.warnings}),
            folded=True,
        )
    failed = study.trials[study.trials["status"] != "ok"]
    if len(failed):
        columns = ["trial", "repeat", *study.factors, "reason"]
        yield Table("failed", "These trials failed, and count in no figure above.", failed[columns])
