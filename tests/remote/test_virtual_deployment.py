"""`deploy`, `shell` and `destroy` on `virtual`."""

import os
import pty
import re
import select
import subprocess
import time
from pathlib import Path

import pytest

from tests.support import BBRLAB, bbrlab, write_spec


@pytest.fixture
def deployed(tmp_path):
    result = bbrlab(
        "deploy", write_spec(tmp_path, {"duration": "1s", "path": {"rate": "4Mbit", "rtt": "60ms"}})
    )
    assert result.returncode == 0, result.stderr
    yield result.stdout
    bbrlab("destroy")


def type_into_shell(node, keys):
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen([*BBRLAB, "shell", node], stdin=theirs, stdout=theirs) as process:
        deadline_s = time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline_s:
            if select.select([ours], [], [], 0.1)[0]:
                shown += os.read(ours, 4096)
            if keys and f"{node}:".encode() in shown:
                keys = keys[os.write(ours, keys) :]
        process.kill()
    while select.select([ours], [], [], 0)[0]:
        shown += os.read(ours, 4096)
    return process.returncode, shown.decode()


def test_a_topology_to_explore_by_hand(deployed, tmp_path):
    address = re.search(r"server (\S+)", deployed)[1]
    ping = bbrlab("shell", "client", "--", "ping", "-qc3", "-i0.2", address)
    assert float(re.search(r"= ([\d.]+)/", ping.stdout)[1]) >= 60

    piped = bbrlab("shell", "left", "--", "sh", "-c", "tr a-z A-Z; echo oh >&2; exit 3", input="a 'b' $c\n")
    assert (piped.returncode, piped.stdout, piped.stderr) == (3, "A 'B' $C\n", "oh\n")

    status, shown = type_into_shell("left", b"tc class show dev to-right; exit 5\n")
    assert status == 5
    assert "rate 4Mbit" in shown

    assert "it has client, left, right, server" in bbrlab("shell", "router").stderr
    assert "path up" in bbrlab("status").stdout
    pid = next(tmp_path.glob("state*/deployments/*/guest/pid")).read_text()
    assert bbrlab("destroy").returncode == 0
    assert not Path(f"/proc/{pid}/exe").exists()
    assert bbrlab("status").stdout == "Nothing is deployed.\n"
