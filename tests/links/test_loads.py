"""The built-in bulk tool, its samples, and the audit of its sender."""

import numpy as np
import pytest

from tests.support import run_spec


def test_flows_keep_to_their_times_and_algorithms(tmp_path):
    spec = """
        duration: 4s
        interval: 10ms
        cc: bbr
        path: {rate: 20Mbit, rtt: 20ms}
        flows:
          - {stop: 2s}
          - {cc: cubic, start: 1s, streams: 2, direction: down}
          - {tool: ping, start: 2.5s, interval: 20ms}
    """
    [trial] = run_spec(tmp_path, spec)
    assert trial.record["cc"] == "bbr+cubic"
    assert [stream["name"] for stream in trial.record["streams"]] == ["bulk0", "bulk1.0", "bulk1.1", "ping2"]
    bbr, cubic = trial.stream(0), trial.stream(1)
    assert 0 < bbr.index[0] < 0.01 and bbr.index[-1] == 2
    assert 1 < cubic.index[0] < 1.01 and cubic.index[-1] == 4
    assert np.diff(bbr.index[1:]) == pytest.approx(0.01)
    settled = bbr.loc[0.7:0.99]
    assert settled["bbr_bw_mbps"].mean() == pytest.approx(20 * 1448 / 1514, rel=0.03)
    assert settled["bbr_min_rtt_ms"].iloc[-1] == pytest.approx(20, abs=0.1)
    assert set(settled["pacing_gain"]) == {0.75, 1, 1.25} and set(settled["cwnd_gain"]) == {2}
    assert (settled["inflight_packets"] <= settled["cwnd_packets"]).all()
    assert list(settled["pacing_rate_mbps"]) == pytest.approx(
        list(0.99 * settled["bbr_bw_mbps"] * settled["pacing_gain"]), rel=0.01
    )
    assert cubic["bbr_bw_mbps"].isna().all() and cubic["retransmits"].iloc[-1] > 0
    # After its stop, a flow leaves nothing on the link: only ACKs and pings go up.
    assert trial.link()["sent_bytes"][4.0] - trial.link()["sent_bytes"][2.5] < 250_000
    assert trial.stream(3).index[0] > 2.5
    assert trial.warnings == []


def test_goodput_is_counted_on_delivery(tmp_path):
    [trial] = run_spec(
        tmp_path, {"duration": "2s", "path": {"rate": "1Mbit", "rtt": "200ms", "buffer": "1MB"}}
    )
    delivered = trial.stream()["delivered_bytes"]
    assert delivered[0.3] == 0
    assert np.diff(delivered).max() <= 1e6 / 8 * 0.1 + 3 * 1448


@pytest.mark.parametrize(("setting", "cause"), [("tcp_rmem", "the receive window"), ("tcp_wmem", "its ")])
def test_the_audit_warns_of_a_sender_that_its_buffers_limit(tmp_path, setting, cause):
    spec = {"duration": "3s", "path": {"rate": "50Mbit", "rtt": "50ms"}}
    sysctl = {f"net.ipv4.{setting}": "4096 65536 65536", "net.core.rmem_max": 1_000_000}
    [trial] = run_spec(tmp_path, spec | {"sysctl": sysctl})
    assert trial.goodput_mbps() < 35
    assert any(f"bulk0 was limited by {cause}" in warning for warning in trial.warnings)


def test_a_stream_that_never_connects_is_a_warning(tmp_path):
    [trial] = run_spec(tmp_path, {"duration": "3s", "path": {"rate": "1Mbit", "rtt": "20ms", "loss": "100%"}})
    assert trial.warnings == ["bulk0 never connected."]
    assert trial.stream()["delivered_bytes"].max() == 0


def test_the_receiver_delays_its_acks_as_linux_does(tmp_path):
    [trial] = run_spec(tmp_path, {"duration": "5s", "path": {"rate": "40Mbit", "rtt": "20ms"}})
    data, acks = (trial.link(index)["sent_packets"].loc[2:] for index in (0, 1))
    assert (acks.iloc[-1] - acks.iloc[0]) / (data.iloc[-1] - data.iloc[0]) == pytest.approx(0.55, abs=0.06)


def test_each_of_many_streams_has_its_own_samples(tmp_path):
    spec = """
        duration: 3s
        path: {rate: 40Mbit, rtt: 20ms, buffer: 1MB}
        flows: [{cc: bbr, streams: 20}, {cc: cubic, streams: 20, rtt: 60ms, direction: down}]
    """
    [trial] = run_spec(tmp_path, spec)
    ends = trial.table("streams").groupby("stream").last()
    up, down = ends.filter(like="bulk0", axis=0), ends.filter(like="bulk1", axis=0)
    assert up["bbr_bw_mbps"].notna().all() and down["bbr_bw_mbps"].isna().all()
    assert up["min_rtt_ms"].max() < 60 <= down["min_rtt_ms"].min()
    arrived = ends["delivered_bytes"] / 1448
    assert (arrived <= ends["sent_packets"]).all()
    assert (arrived >= ends["sent_packets"] - ends["retransmits"] - 2 * ends["cwnd_packets"] - 60).all()
    assert up["delivered_bytes"].sum() * 8 / 3e6 > 25
