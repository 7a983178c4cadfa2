"""What every task is, and what it is given."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO, Any

from ..clock import Clock


class Context:
    def __init__(self, node: str, inputs: Path, outputs: Path) -> None:
        self.node = node
        self.inputs = inputs
        self.outputs = outputs
        self.clock = Clock()
        self._tables: dict[str, IO[bytes]] = {}
        self._lock = threading.Lock()
        self._failures: list[Exception] = []

    def record(self, table: str, row: Mapping[str, Any]) -> None:
        """Add a row to `streams`, `pings` or `links`. Rows with the same name and time are joined later."""
        with self._lock:
            if table not in self._tables:
                self._tables[table] = (self.outputs / f"{self.node}.{table}.jsonl").open("wb", 1 << 18)
            self._tables[table].write(json.dumps(row).encode() + b"\n")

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
        with self._lock:
            for file in self._tables.values():
                file.close()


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
