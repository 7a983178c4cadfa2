"""Kills at seeded random moments, and a full disk. The rerun must equal a run that nothing disturbed."""

import contextlib
import json
import os
import random
import signal
import subprocess
import time

import pytest

from tests.runner.processes import wait_for, working_in
from tests.support import BBRLAB, assert_same_measurements, bbrlab, run_spec

SPEC = {"duration": "2s", "path": {"rate": "10Mbit", "rtt": "20ms", "loss": "1%"}}


def _finished(out):
    """Each good trial with the time when it was written. Any folder in `trials/` must be whole."""
    stamps = {}
    for folder in out.glob("trials/*"):
        if json.loads((folder / "trial.json").read_text())["status"] == "ok":
            assert (folder / "streams.parquet").exists() and (folder / "links.parquet").exists()
            stamps[folder.name] = (folder / "trial.json").stat().st_mtime_ns
    return stamps


def _kill_once(folder, draws, environment, place, longest_s):
    """Start the run, wait until something works in `place`, and a random time later kill."""
    out = folder / "disturbed"
    before = _finished(out)
    command = [*BBRLAB, "run", folder / "spec.yaml", "-o", out, "-j", "2"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: working_in(place) or process.poll() is not None, timeout_s=1200)
        time.sleep(draws.uniform(0, longest_s))
        if (guests := working_in(out)) and draws.random() < 0.4:
            with contextlib.suppress(ProcessLookupError):
                os.kill(draws.choice(guests), signal.SIGKILL)
            time.sleep(draws.uniform(0, longest_s / 2))
        process.kill()
        assert "Traceback" not in process.communicate()[1]
    wait_for(lambda: not working_in(folder), timeout_s=30)
    assert before.items() <= _finished(out).items()


def _finish_and_compare(folder, environment):
    done = bbrlab("run", folder / "spec.yaml", "-o", folder / "disturbed", env=environment)
    assert done.returncode == 0, done.stderr
    assert_same_measurements(folder / "out", folder / "disturbed")


def test_a_few_kills_lose_nothing(tmp_path):
    run_spec(tmp_path, SPEC | {"repeats": 4})
    draws = random.Random(1)
    for _ in range(4):
        _kill_once(tmp_path, draws, None, tmp_path / "disturbed", 1.2)
    _finish_and_compare(tmp_path, None)


@pytest.mark.slow
def test_fifty_kills_from_the_kernel_build_on_lose_nothing(tmp_path):
    run_spec(tmp_path, SPEC | {"repeats": 40})
    cache, draws = tmp_path / "cache", random.Random(2)
    environment = os.environ | {"BBRLAB_CACHE": str(cache)}
    for _ in range(4):
        _kill_once(tmp_path, draws, environment, cache, 45)
    for _ in range(46):
        _kill_once(tmp_path, draws, environment, tmp_path / "disturbed", 1.2)
    _finish_and_compare(tmp_path, environment)
    assert not list(cache.rglob("*.partial*"))


def test_a_full_disk_ends_cleanly_and_the_rerun_completes(tmp_path):
    private = ["unshare", "--mount", "--map-root-user"]
    if subprocess.run([*private, "true"], check=False).returncode:
        pytest.skip("this user may not make a mount namespace, so cannot make a small disk")
    run_spec(tmp_path, SPEC | {"repeats": 3})
    (tmp_path / "disk").mkdir()
    script = """
        mount -t tmpfs -o size=100k none disk
        "$@" run spec.yaml -o disk/out -j 1 2> full.log; echo $? > full.status
        mount -o remount,size=200m disk && "$@" run spec.yaml -o disk/out && cp -r disk/out disturbed
    """
    subprocess.run([*private, "sh", "-c", script, "sh", *BBRLAB], cwd=tmp_path, check=True, timeout=600)
    message = (tmp_path / "full.log").read_text()
    assert (tmp_path / "full.status").read_text() == "1\n"
    assert "No space left on device" in message and "Traceback" not in message
    assert_same_measurements(tmp_path / "out", tmp_path / "disturbed")
