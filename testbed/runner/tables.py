"""Joins the agents' rows into a trial's Parquet tables."""

from pathlib import Path

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet

_COUNT, _NUMBER = pa.int64(), pa.float64()
_SCHEMAS = {
    "streams": {
        "stream": pa.string(),
        "time_s": _NUMBER,
        **dict.fromkeys(("delivered_bytes", "retransmits", "sent_packets"), _COUNT),
        **dict.fromkeys(("rtt_ms", "min_rtt_ms", "cwnd_packets", "inflight_packets"), _NUMBER),
        **dict.fromkeys(("pacing_rate_mbps", "bbr_bw_mbps", "bbr_min_rtt_ms"), _NUMBER),
        **dict.fromkeys(("pacing_gain", "cwnd_gain"), _NUMBER),
    },
    "pings": {"stream": pa.string(), "time_s": _NUMBER, "rtt_ms": _NUMBER},
    "cpu": {"node": pa.string(), "time_s": _NUMBER, "busiest_core": _NUMBER, "all_cores": _NUMBER},
    "radios": {"node": pa.string(), "time_s": _NUMBER, "tx_mbps": _NUMBER, "rx_mbps": _NUMBER},
    "links": {
        "link": pa.string(),
        "time_s": _NUMBER,
        **dict.fromkeys(("capacity_bytes", "sent_bytes", "sent_packets", "drops"), _COUNT),
        **dict.fromkeys(("backlog_bytes", "backlog_packets"), _COUNT),
    },
}


def store_tables(raw: Path, folder: Path) -> dict[str, pa.Table]:
    """Write each table that has rows into `folder`, and remove its rows from `raw`."""
    tables = {}
    for name, columns in _SCHEMAS.items():
        if files := sorted(raw.glob(f"*.{name}.jsonl")):
            tables[name] = _join(files, pa.schema(columns))
            pyarrow.parquet.write_table(tables[name], folder / f"{name}.parquet", compression="zstd")
            for file in files:
                file.unlink()
    return tables


def _join(files: list[Path], schema: pa.Schema) -> pa.Table:
    """A stream's sender and receiver each know some columns of a row."""
    parsing = pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="infer")
    reading = pyarrow.json.ReadOptions(use_threads=False)
    parts = [pyarrow.json.read_json(file, reading, parsing) for file in files]
    rows = pa.concat_tables(parts, promote_options="permissive")
    keys, values = rows.column_names[:2], rows.column_names[2:]
    joined = rows.group_by(keys, use_threads=False).aggregate([(name, "first") for name in values])
    joined = joined.select([*keys, *(f"{name}_first" for name in values)]).rename_columns(keys + values)
    return joined.sort_by([(key, "ascending") for key in keys])
