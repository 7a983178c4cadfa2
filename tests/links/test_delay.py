"""Delay, jitter and loss, measured by pings."""

import numpy as np
import pytest
from scipy import stats

from tests.support import run_spec


@pytest.mark.parametrize("profile", ["dumbbell", "chain"])
def test_each_flow_has_its_own_idle_rtt(tmp_path, profile):
    rtts_ms = [0, 0.3, 5, 600, *range(10, 180, 10)]  # more than one prio qdisc has bands
    flows = [{"tool": "ping", "rtt": f"{rtt_ms}ms", "interval": "100ms"} for rtt_ms in rtts_ms]
    flows[2]["direction"] = "down"
    spec = {"profile": profile, "duration": "1s", "path": {"rate": "100Mbit", "rtt": "40ms"}, "flows": flows}
    [trial] = run_spec(tmp_path, spec)
    for index, rtt_ms in enumerate(rtts_ms):
        assert list(trial.stream(index)["rtt_ms"].agg(["min", "max"])) == pytest.approx([rtt_ms] * 2, abs=0.1)
    assert [lane["idle_rtt_ms"] for lane in trial.record["audit"]["lanes"]] == pytest.approx(rtts_ms, abs=0.1)


def _pings(tmp_path, path, interval_ms=1, count=3000):
    flows = [{"tool": "ping", "interval": f"{interval_ms}ms"}]
    spec = {"duration": f"{interval_ms * count}ms", "path": {"rate": "100Mbit", **path}, "flows": flows}
    [trial] = run_spec(tmp_path, spec)
    return trial, trial.stream()["rtt_ms"]


@pytest.mark.parametrize(
    ("distribution", "skew", "kurtosis"), [("normal", 0, 0), ("uniform", 0, -1.2), ("pareto", 2.7, 8.5)]
)
def test_jitter_has_its_deviation_mean_and_shape(tmp_path, distribution, skew, kurtosis):
    jitter = {"sigma": "2ms", "distribution": distribution, "reorder": True}
    trial, rtts_ms = _pings(tmp_path, {"rtt": "10ms", "jitter": jitter})
    assert rtts_ms.mean() == pytest.approx(10, abs=0.15)
    assert rtts_ms.std() == pytest.approx(2, rel=0.08)
    assert stats.skew(rtts_ms) == pytest.approx(skew, abs=0.4)
    assert stats.kurtosis(rtts_ms) == pytest.approx(kurtosis, abs=0.3, rel=0.3)
    assert (np.diff(rtts_ms.index * 1e3 + rtts_ms) < 0).mean() > 0.1  # overtaking
    assert trial.warnings == []


def test_jitter_keeps_order_unless_told_and_reports_the_delay_that_results(tmp_path):
    trial, rtts_ms = _pings(tmp_path, {"rtt": "30ms", "jitter": "5ms"})
    assert np.diff(rtts_ms.index * 1e3 + rtts_ms).min() > -0.001
    assert rtts_ms.mean() > 33
    assert trial.record["audit"]["delay_achieved_ms"] == pytest.approx(rtts_ms.mean(), rel=0.06)
    assert "Jitter raised the path's mean delay from 30 ms" in trial.warnings[0]


def test_a_little_jitter_brings_no_retransmission(tmp_path):
    spec = {"duration": "4s", "cc": "bbr", "path": {"rate": "50Mbit", "rtt": "20ms", "buffer": "10bdp"}}
    kept, reordered = run_spec(
        tmp_path, spec | {"sweep": {"path.jitter.reorder": [False, True]}}, "path.jitter=1ms"
    )
    assert kept.stream()["retransmits"].iloc[-1] == 0
    assert reordered.stream()["retransmits"].iloc[-1] > 0


def test_loss_matches_its_setting_and_acts_on_data_alone(tmp_path):
    spec = """
        duration: 10s
        cc: bbr
        path: {rate: 50Mbit, rtt: 10ms, buffer: 20bdp}
        sweep:
          loss: {data: {path.loss: 2%}, acks: {path.reverse.loss: 2%}}
    """
    data, acks = run_spec(tmp_path, spec)
    end = data.stream().iloc[-1]
    assert end["retransmits"] / end["sent_packets"] == pytest.approx(0.02, rel=0.1)
    lane = acks.record["audit"]["lanes"][0]
    assert lane["down"]["lost"] / lane["down"]["packets"] == pytest.approx(0.02, rel=0.15)
    assert lane["up"]["lost"] == 0
    assert acks.stream()["retransmits"].iloc[-1] < 5
    assert data.warnings == acks.warnings == []


def test_lost_pings_are_recorded_as_lost(tmp_path):
    _, rtts_ms = _pings(tmp_path, {"rtt": "10ms", "loss": "20%"})
    assert rtts_ms.isna().mean() == pytest.approx(0.2, abs=0.025)


def test_algorithms_share_a_repeats_draws_and_repeats_do_not(tmp_path):
    spec = """
        duration: 1s
        repeats: 2
        path: {rate: 100Mbit, rtt: 20ms, jitter: {sigma: 2ms, reorder: true}}
        flows: [{tool: ping, interval: 10ms}, {start: 0.9s}]
        sweep: {cc: [bbr, cubic]}
    """
    bbr1, bbr2, cubic1, cubic2 = (
        trial.stream()["rtt_ms"].to_numpy()[:80] for trial in run_spec(tmp_path, spec)
    )
    assert bbr1 == pytest.approx(cubic1, abs=0.01)
    assert bbr2 == pytest.approx(cubic2, abs=0.01)
    assert np.abs(bbr1 - bbr2).mean() > 1
