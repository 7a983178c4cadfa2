"""Requests and replies: a line of JSON, and then as many raw bytes as its `size` says."""

from __future__ import annotations

import json
from typing import IO, Any


def pack(message: dict[str, Any], data: bytes = b"") -> bytes:
    return json.dumps({**message, "size": len(data)}).encode() + b"\n" + data


def unpack(stream: IO[bytes]) -> tuple[dict[str, Any], bytes]:
    line = stream.readline()
    if not line.endswith(b"\n"):
        raise EOFError("the connection closed")
    message = json.loads(line)
    data = stream.read(message["size"]) if message["size"] else b""
    if len(data) < message["size"]:
        raise EOFError("the connection closed")
    return message, data
