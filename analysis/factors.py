"""Decides which label is compared, and which others must be held the same."""

from collections.abc import Sequence

import pandas as pd

from bbrlab.analysis.errors import InputError
from bbrlab.analysis.grid import no_such_column

# Results from different back ends, kernels or kinds of test are never pooled unasked.
APART = ("backend", "kernel", "test")
_FILE_NAMES = ("name", "file")
_COUNTERS = ("run", "rep", "repeat", "trial", "repeat_label", "trial_label", "n", "i")


def choose(
    labels: pd.DataFrame, preferred: Sequence[str], by: Sequence[str], pool: bool, warnings: list[str]
) -> list[str]:
    """Return the label to compare, then the conditions. `preferred` are swept keys or a pattern's names."""
    for name in by:
        if name not in labels:
            raise InputError(no_such_column(name, list(labels.columns)))
    varying = [name for name in labels.columns if labels[name].nunique() > 1]
    apart = [] if pool else [name for name in APART if name in varying]
    chosen = list(by) or _unasked(labels, [name for name in preferred if name not in _COUNTERS], varying)
    for name in apart:
        if name in chosen:
            continue
        if not _follows(labels, name, chosen):
            chosen.append(name)
        elif _follows(labels, name, chosen[:1]):
            warnings.append(
                f"The groups also differ in {name} ({', '.join(labels[name].unique()[:6])}), "
                "which may explain their differences."
            )
    return list(dict.fromkeys(chosen))


def _follows(labels: pd.DataFrame, name: str, others: list[str]) -> bool:
    """Say whether the other labels decide this one."""
    return name in others or len(labels[others].drop_duplicates()) == len(
        labels[[*others, name]].drop_duplicates()
    )


def _unasked(labels: pd.DataFrame, preferred: list[str], varying: list[str]) -> list[str]:
    usable = [name for name in varying if name not in (*APART, *_FILE_NAMES, *_COUNTERS)]
    # A label that some trials lack says nothing about them, and one that is new in each row is a remark.
    usable = [name for name in usable if name in preferred or (labels[name] != "").all()]
    repeated = [name for name in usable if name in preferred or labels[name].nunique() < len(labels)]
    ranked = ["cc", *preferred] if preferred else ["column", "title", "cc"]
    order = [name for name in dict.fromkeys([*ranked, *usable]) if name in (repeated or usable)]
    # File names tell trials apart if nothing else does, or if they repeat, as bbr_20ms_1 and bbr_20ms_2 do.
    if (
        "name" in varying
        and not preferred
        and (not order or labels.groupby([*order, "name"]).size().min() > 1)
    ):
        order.append("name")
    if not order:
        return [
            next(
                (name for name in ("title", "cc", "name") if name in labels and labels[name].iloc[0]),
                labels.columns[0],
            )
        ]
    if "cc" in labels and "cc" not in order and "file" not in labels:
        order.insert(0, "cc")  # one algorithm under several conditions keeps its name and colour
    chosen = order[:1]
    for name in order[1:]:
        if _follows(labels, name, chosen):
            continue
        nested = len(chosen) == 1 and chosen[0] in varying and _follows(labels, chosen[0], [name])
        chosen = [name] if nested else [*chosen, name]
    return chosen
