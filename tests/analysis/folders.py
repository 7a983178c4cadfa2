"""Writes synthetic result folders to the contract in docs/results.md. No number in them was measured."""

import itertools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

Fields = dict[str, Any]

FRAME_BYTES = 1514


def stream(
    name: str = "s0",
    rate_mbps: Any = 10.0,
    rtt_ms: Any = 50.0,
    start_s: float = 0.0,
    stop_s: float | None = None,
    **about: Any,
) -> Fields:
    """Describe a stream. `rate_mbps`, `rtt_ms` and each `state_*` are a constant, or a function of time."""
    return {
        "name": name,
        "rate_mbps": rate_mbps,
        "rtt_ms": rtt_ms,
        "start_s": start_s,
        "stop_s": stop_s,
        **about,
    }


def _at(value: Any, time_s: Any) -> Any:
    return np.asarray(value(time_s)) if callable(value) else np.full(len(time_s), value)


def _counter(per_second: Any, time_s: Any) -> Any:
    return np.concatenate([[0], np.cumsum(_at(per_second, time_s)[1:] * np.diff(time_s))])


def _write(tables: list[Fields], path: Path) -> None:
    if tables:
        pq.write_table(pa.concat_tables(map(pa.table, tables), promote_options="default"), path)


def write_trial(
    folder: Path,
    streams: list[Fields],
    cc: str = "bbr",
    duration_s: float = 10.0,
    interval_s: float = 0.1,
    capacity_mbps: Any = 12.0,
    backlog_packets: Any = 0,
    **about: Any,
) -> None:
    folder.mkdir(parents=True)
    grid_s = np.arange(round(duration_s / interval_s) + 1) * interval_s
    listed, loads, pings, sent_mbit = [], [], [], np.zeros(len(grid_s))
    for flow, given in enumerate(streams):
        start_s, stop_s = given["start_s"], given["stop_s"] or duration_s
        time_s = np.array([start_s, *grid_s[(grid_s > start_s + 1e-9) & (grid_s < stop_s - 1e-9)], stop_s])
        tool = given.get("tool", "bulk")
        entry = {
            "name": given["name"],
            "flow": flow,
            "tool": tool,
            "cc": None if tool == "ping" else given.get("cc", cc),
        }
        entry |= {
            "direction": given.get("direction", "up"),
            "route": "main",
            "start_s": start_s,
            "stop_s": stop_s,
        }
        listed.append(entry | {"base_rtt_ms": 40.0, "links": ["up"] if entry["direction"] == "up" else []})
        rows: Fields = {
            "stream": [given["name"]] * len(time_s),
            "time_s": time_s,
            "rtt_ms": _at(given["rtt_ms"], time_s),
        }
        if tool == "ping":
            pings.append(rows)
            continue
        mbit = _counter(given["rate_mbps"], time_s)
        sent_mbit += np.interp(grid_s, time_s, mbit) * (entry["direction"] == "up")
        rows |= {
            "delivered_bytes": np.round(mbit * 1e6 / 8).astype(int),
            "cwnd_packets": np.round(rows["rtt_ms"]),
        }
        rows["retransmits"] = np.round(_counter(given.get("retransmits_per_s", 0), time_s)).astype(int)
        loads.append(
            rows | {key: _at(value, time_s) for key, value in given.items() if key.startswith("state_")}
        )
    link: Fields = {"link": ["up"] * len(grid_s), "time_s": grid_s, "drops": np.zeros(len(grid_s), int)}
    link |= {"capacity_bytes": _counter(capacity_mbps, grid_s) * 1e6 / 8, "sent_bytes": sent_mbit * 1e6 / 8}
    link |= {
        "sent_packets": np.round(link["sent_bytes"] / FRAME_BYTES),
        "backlog_packets": _at(backlog_packets, grid_s),
    }
    trial: Fields = {
        "id": folder.name,
        "status": "ok",
        "reason": None,
        "backend": "virtual",
        "kernel": "6.12-test",
        "cc": cc,
    }
    trial |= {
        "duration_s": duration_s,
        "interval_s": interval_s,
        "wall_s": 1.5,
        "streams": listed,
        "warnings": [],
    }
    trial |= {"links": [{"name": "up", "direction": "up", "trace": "made-up", "synthetic": True}]}
    trial |= {"audit": {"idle_rtt_ms": 40.0}, "provenance": {"hz": 1000}} | about
    (folder / "trial.json").write_text(json.dumps(trial))
    if trial["status"] == "ok":
        _write(loads, folder / "streams.parquet")
        _write(pings, folder / "pings.parquet")
        _write([link], folder / "links.parquet")


def noisy(point: dict[str, str], repeat: int) -> Fields:
    """About 10 Mbit/s, at 50 ms for BBR and 100 ms for any other algorithm, with seeded noise."""
    random = np.random.default_rng([repeat, *"".join(point.values()).encode()])
    rate_mbps, rtt_ms = random.normal([10, 50 if point.get("cc", "bbr") == "bbr" else 100], [0.3, 2])
    return {
        "streams": [
            stream(
                rate_mbps=lambda t: rate_mbps + 2 * np.sin(t) + random.normal(0, 0.2, len(t)),
                rtt_ms=lambda t: rtt_ms * random.lognormal(0, 0.05, len(t)),
            )
        ],
        "capacity_mbps": lambda t: 12 + 2 * np.sin(t),
        "backlog_packets": 20,
    }


def write_folder(
    path: Path,
    sweep: dict[str, list[str]],
    repeats: int = 3,
    make: Callable[[dict[str, str], int], Fields | None] = noisy,
    warmup_s: float = 0.0,
    name: str = "synthetic",
) -> Path:
    """`make(point, repeat)` returns the arguments of `write_trial`, or None for a trial that has not run."""
    trials: list[Fields] = []
    (path / "trials").mkdir(parents=True)
    for values, repeat in itertools.product(itertools.product(*sweep.values()), range(1, repeats + 1)):
        point = dict(zip(sweep, values, strict=True))
        trials.append({"id": f"t{len(trials):04d}", "repeat": repeat, "point": point})
        if (given := make(point, repeat)) is not None:
            write_trial(
                path / "trials" / trials[-1]["id"], **{"cc": point.get("cc", "bbr"), **given}, repeat=repeat
            )
    manifest = {"format": 1, "name": name, "warmup_s": warmup_s, "swept": list(sweep), "trials": trials}
    (path / "manifest.json").write_text(json.dumps(manifest))
    return path
