"""What every task is, and what it is given."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..clock import Clock

# Taking a lock reads the clock, which in the guest is a system call. So rows are written in batches.
_BATCH_ROWS = 1000


class Context:
    def __init__(self, node: str, inputs: Path, outputs: Path) -> None:
        self.node = node
        self.inputs = inputs
        self.outputs = outputs
        self.clock = Clock()
        self._unwritten: dict[str, list[str]] = {}
        self._lock = threading.Lock()
        self._failures: list[Exception] = []

    def record(self, table: str, row: Mapping[str, Any]) -> None:
        """Add a row to `streams`, `pings` or `links`. Rows with the same name and time are joined later."""
        lines = self._unwritten.setdefault(table, [])
        lines.append(json.dumps(row) + "\n")
        if len(lines) >= _BATCH_ROWS:
            self._write(table)

    def in_background(self, work: Callable[[], None]) -> threading.Thread:
        """Run `work` in a thread. If it raises, the trial fails."""

        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self._failures.append(error)

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    def raise_failure(self) -> None:
        if self._failures:
            raise self._failures[0]

    def close(self) -> None:
        for table in list(self._unwritten):
            self._write(table)

    def _write(self, table: str) -> None:
        lines = self._unwritten[table]
        with self._lock, (self.outputs / f"{self.node}.{table}.jsonl").open("a") as file:
            count = len(lines)  # Other threads may add to it meanwhile.
            file.write("".join(lines[:count]))
            del lines[:count]


class Task:
    """Made before the trial starts: a server listens from then. The methods below must not block."""

    sampled = False
    """Whether the task needs `sample` at every interval."""

    def __init__(self, settings: dict[str, Any], context: Context) -> None:
        self.settings = settings
        self.context = context
        self.start_s: float = settings["start_s"]
        self.stop_s: float = settings["stop_s"]

    def start(self) -> None:
        """Called at `start_s`."""

    def sample(self, time_s: float) -> None:
        """Called just before `start` and `stop`, and at every interval between them."""

    def stop(self) -> None:
        """Called at `stop_s`."""

    def close(self) -> None:
        """Called when the trial ends, also if it failed or never started. May wait briefly."""

    def report(self) -> dict[str, Any]:
        """What the link audit needs to know. `warnings` is a list of sentences."""
        return {}
