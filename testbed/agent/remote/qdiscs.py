"""Takes a device's own root qdisc off for a trial, and puts it back with the same options."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import socket
import struct
from typing import Any

from ..netlink import TrafficControl, attribute
from ..system import AgentError
from .programs import execute

_NEW_QDISC, _DELETE_QDISC = 36, 37
_REQUEST_AND_ACK, _CREATE_OR_REPLACE = 0x5, 0x500
_KIND, _OPTIONS, _ROOT = 1, 2, 0xFFFFFFFF
# These have no classes, filters or tables, so the options that the kernel reports say all about them.
_RESTORABLE = ("bfifo", "pfifo", "codel", "fq", "fq_codel", "pie")


def is_known(kind: str, device: str) -> bool:
    return _ask(_NEW_QDISC, device, 0, attribute(_KIND, kind.encode() + b"\0")) != errno.ENOENT


def describe(device: str) -> dict[str, Any] | None:
    """The root qdisc, or None if it is the kernel's default, which comes back by itself."""
    found = json.loads(execute(["tc", "-json", "qdisc", "show", "dev", device]).strip() or "[]")
    own = [each for each in found if each["handle"] not in ("0:", "ffff:")]
    if not own:
        return None
    if len(own) > 1 or own[0]["kind"] not in _RESTORABLE:
        raise AgentError(
            f"{device} has a qdisc of its own ({own[0]['kind']}) that could not be put back afterwards; "
            f"remove it with `tc qdisc del dev {device} root`"
        )
    handle = int(own[0]["handle"].rstrip(":"), 16)
    return {"kind": own[0]["kind"], "handle": handle, "options": TrafficControl(device).options(handle).hex()}


def reset(device: str, saved: dict[str, Any] | None = None) -> None:
    """Give the device its default qdisc, or one that `describe` returned."""
    _ask(_DELETE_QDISC, device, 0, b"")
    if saved:
        kind = attribute(_KIND, saved["kind"].encode() + b"\0")
        options = attribute(_OPTIONS, bytes.fromhex(saved["options"]))
        if code := _ask(_NEW_QDISC, device, saved["handle"] << 16, kind + options):
            raise AgentError(f"could not put {saved['kind']} back on {device}: {os.strerror(code)}")


def _ask(operation: int, device: str, handle: int, body: bytes) -> int:
    """Change a root qdisc. Returns the error number, or 0."""
    flags = _REQUEST_AND_ACK | (_CREATE_OR_REPLACE if operation == _NEW_QDISC else 0)
    message = struct.pack("=4xiIII", socket.if_nametoindex(device), handle, _ROOT, 0) + body
    with contextlib.closing(socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)) as sock:
        sock.send(struct.pack("=IHHII", 16 + len(message), operation, flags, 0, 0) + message)
        return -int(struct.unpack_from("=16xi", sock.recv(8192))[0])
