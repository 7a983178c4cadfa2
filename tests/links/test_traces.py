"""Both shapers against the trace files themselves, under a load that never lets the queue run empty."""

import numpy as np
import pytest

from tests.support import run_spec, shared_file

TOLERANCE = {"exact": 0.005, "htb": 0.03}
SHAPERS = pytest.mark.parametrize("shaper", TOLERANCE)


def _overload(tmp_path, trace, duration_s, senders=1, interval="100ms"):
    """Each sender offers 12 Mbit/s of full-size pings."""
    spec = {
        "duration": f"{duration_s}s",
        "interval": interval,
        "path": {"trace": trace, "rtt": "0ms", "buffer": "1000p"},
        "flows": [{"tool": "ping", "interval": "1ms", "size": "1472B"}] * senders,
    }
    [trial] = run_spec(tmp_path, spec)
    pings = trial.table("pings").dropna()
    return trial, np.sort(pings["time_s"] + pings["rtt_ms"] / 1e3)


@SHAPERS
def test_the_verizon_trace_delivers_its_bytes(tmp_path, shaper):
    file = shared_file("traces/mahimahi/Verizon-LTE-short.up")
    # With a buffer that it never fills and no early exit from slow start, Reno keeps the link backlogged.
    spec = {
        "duration": "140s",
        "cc": "reno",
        "path": {
            "trace": {"file": str(file), "offset": "0s", "shaper": shaper},
            "rtt": "10ms",
            "buffer": "200MB",
        },
    }
    [trial] = run_spec(tmp_path, spec)
    assert (trial.link()["backlog_packets"].loc[2:] > 0).all()
    stamps_ms = np.loadtxt(file)
    delivered = trial.stream()["delivered_bytes"]
    for start_s, stop_s in ((2, 140), (2, 30), (60, 90)):
        due = ((stamps_ms > start_s * 1e3) & (stamps_ms <= stop_s * 1e3)).sum()
        assert (delivered[stop_s] - delivered[start_s]) / 1448 == pytest.approx(due, rel=TOLERANCE[shaper])


@SHAPERS
def test_an_outage_is_an_outage_and_leaves_no_debt(tmp_path, shaper):
    (tmp_path / "steps.csv").write_text("time_s,rate_mbps\n0,8\n0.5,0\n1,2\n1.5,0.05\n")
    trace = {"file": "steps.csv", "offset": "0s", "shaper": shaper}
    trial, arrivals_s = _overload(tmp_path, trace, 4)
    for loop_s in (0, 2):
        silent = (arrivals_s > loop_s + 0.511) & (arrivals_s < loop_s + 1)
        assert not silent.any()
        slow = ((arrivals_s > loop_s + 1) & (arrivals_s <= loop_s + 1.5)).sum()
        assert slow == pytest.approx(2e6 * 0.5 / 8 / 1514, abs=2)
        trickle = ((arrivals_s > loop_s + 1.5) & (arrivals_s <= loop_s + 2)).sum()
        assert trickle == pytest.approx(0.05e6 * 0.5 / 8 / 1514, abs=2)
    after_trickle = ((arrivals_s > 2) & (arrivals_s <= 2.5)).sum()
    assert after_trickle == pytest.approx(8e6 * 0.5 / 8 / 1514, abs=3)
    assert trial.warnings == []


@SHAPERS
def test_an_outage_holds_packets_that_find_the_link_idle(tmp_path, shaper):
    (tmp_path / "steps.csv").write_text("time_s,rate_mbps\n0,10\n1,0\n2,10\n")
    spec = {
        "duration": "3s",
        "path": {"trace": {"file": "steps.csv", "offset": "0s", "shaper": shaper}, "rtt": "10ms"},
        "flows": [{"tool": "ping", "interval": "250ms", "start": "0.1s"}],
    }
    [trial] = run_spec(tmp_path, spec)
    rtts_ms = trial.stream()["rtt_ms"]
    held = rtts_ms.loc[1:2]
    assert list(held.index + held / 1e3) == pytest.approx([2.01] * 4, abs=0.011)
    assert rtts_ms.drop(held.index).max() < 10.2


def test_packets_leave_at_mahimahis_opportunities_with_offset_and_looping(tmp_path):
    (tmp_path / "few.up").write_text("30\n30\n70\n200\n")
    trial, arrivals_s = _overload(tmp_path, {"file": "few.up", "offset": "50ms"}, 0.5, interval="10ms")
    assert list(arrivals_s * 1e3) == pytest.approx([20, 150, 180, 180, 220, 350, 380, 380, 420], abs=0.05)
    link = trial.link()
    assert link["capacity_bytes"].iloc[-1] == link["sent_bytes"].iloc[-1] == 9 * 1504


@SHAPERS
def test_scale_multiplies_the_capacity(tmp_path, shaper):
    (tmp_path / "steady.up").write_text("1\n")
    _, arrivals_s = _overload(tmp_path, {"file": "steady.up", "scale": 0.25, "shaper": shaper}, 2.5)
    assert ((arrivals_s > 0.2) & (arrivals_s <= 2.2)).sum() == pytest.approx(500, abs=2)


def test_a_traced_link_takes_every_queue_and_a_traced_way_back(tmp_path):
    (tmp_path / "steps.csv").write_text("time_s,rate_mbps\n0,10\n1,5\n")
    spec = """
        duration: 6s
        path: {trace: steps.csv, rtt: 20ms, buffer: 200ms, reverse: {trace: {file: steps.csv, scale: 0.5}}}
        flows: [{streams: 2}]
        sweep: {path.queue: [codel, fq_codel, pie, cake, red]}
    """
    for trial in run_spec(tmp_path, spec):
        up, down = (trial.link(index).iloc[-1] for index in (0, 1))
        assert up["drops"] > 0
        assert 0.85 < up["sent_bytes"] / up["capacity_bytes"] <= 1
        assert down["capacity_bytes"] == pytest.approx(up["capacity_bytes"] / 2, rel=0.001)
        assert trial.warnings == []
