"""Flent's CSV export: a column of times under the test's name, then `SERIES` or `SERIES - TITLE`."""

import numpy as np

from bbrlab.analysis.grid import Grid
from bbrlab.analysis.logs import flent_series
from bbrlab.analysis.series import Series
from bbrlab.analysis.trial import Trial


def recognises(grid: Grid) -> bool:
    named = [bool(flent_series.SERIES_NAME.match(name)) for name in grid.header]
    return any(named) and not named[0] and grid.is_numeric(0)


def read(grid: Grid) -> list[Trial]:
    times_s = np.array(grid.values(0), dtype=float)
    runs: dict[tuple[str, int], dict[str, Series]] = {}
    for column in range(1, grid.width):
        name, _, title = grid.name(column).partition(" - ")
        repeat = sum(name in stored for (other, _), stored in runs.items() if other == title)
        series = Series.of(
            times_s, np.array(grid.values(column), dtype=float), name=name, unit=flent_series.unit_of(name)
        )
        runs.setdefault((title, repeat), {})[name] = series
    steps_s = np.diff(times_s)[np.diff(times_s) > 0]
    trials = []
    for (title, _), stored in runs.items():
        trial = Trial(
            grid.path.name, "flent-csv", interval_s=float(np.median(steps_s)) if len(steps_s) else 0.2
        )
        trial.labels = {"test": grid.name(0)} | ({"title": title} if title else {})
        trial.warnings += grid.warnings
        flent_series.sort_into(trial, stored)
        trials.append(flent_series.finish(trial))
    return trials
