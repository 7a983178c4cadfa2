import subprocess
import sys

import pandas as pd

from tests.support import run_spec

SPEC = """
    duration: 5s
    interval: 20ms
    path: {trace: steps.csv, rtt: 30ms, loss: 0.2%, jitter: {sigma: 1ms, reorder: true}}
    flows: [{cc: bbr, streams: 2}, {cc: cubic, start: 1s}, {tool: ping, interval: 20ms}]
    sweep:
      link:
        exact: {path.queue: pie}
        htb: {path.queue: fq_codel, path.trace.shaper: htb}
"""


def _tables(folder, *settings, jobs):
    folder.mkdir()
    (folder / "steps.csv").write_text("time_s,rate_mbps\n0,20\n0.7,0\n0.8,5\n1.5,12\n")
    trials = run_spec(folder, SPEC, *settings, jobs=jobs)
    return [trial.table(name) for trial in trials for name in ("streams", "pings", "links")]


def test_a_seed_decides_every_measurement(tmp_path):
    first = _tables(tmp_path / "first", jobs=1)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as load:
        try:
            second = _tables(tmp_path / "a second, under load", jobs=2)
        finally:
            load.kill()
    for one, other in zip(first, second, strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)
    for one, other in zip(first, _tables(tmp_path / "third", "seed=2", jobs=2), strict=True):
        assert not one.equals(other)
