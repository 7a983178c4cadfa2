"""What a constant bottleneck delivers, measured by the receiver's TCP and not by the shaper itself."""

import pytest

from tests.support import run_spec

PAYLOAD_SHARE = 1448 / 1514


@pytest.mark.parametrize(
    ("rate_mbps", "rtt", "duration_s"),
    [(0.5, "100ms", 40), (12, "40ms", 6), (100, "150ms", 6), (1000, "2ms", 0.6), (2500, "1ms", 0.4)],
)
def test_a_constant_rate_is_within_one_percent(tmp_path, rate_mbps, rtt, duration_s):
    path = {"rate": f"{rate_mbps}Mbit", "rtt": rtt, "buffer": "10bdp"}
    [trial] = run_spec(tmp_path, {"duration": f"{duration_s}s", "cc": "bbr", "path": path})
    stop_s = min(duration_s, 9.9) if rate_mbps > 1 else duration_s
    busy = trial.link()["backlog_packets"].loc[duration_s / 2 : stop_s]
    assert (busy > 0).mean() > 0.5
    measured = trial.goodput_mbps(start_s=duration_s / 2) / PAYLOAD_SHARE
    assert measured == pytest.approx(rate_mbps, rel=0.01)
    assert trial.warnings == []


def test_each_direction_has_its_own_rate(tmp_path):
    spec = """
        duration: 10s
        path: {rate: 20Mbit, rtt: 20ms, buffer: 200ms, reverse: {rate: 5Mbit}}
        sweep: {flows.0.direction: [up, down]}
    """
    up, down = run_spec(tmp_path, spec)
    assert up.goodput_mbps(start_s=4) / PAYLOAD_SHARE == pytest.approx(20, rel=0.01)
    assert down.goodput_mbps(start_s=4) / PAYLOAD_SHARE == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize(
    ("buffer", "queue_ms"), [("100p", 100 * 1514 * 8 / 1e4), ("2bdp", 80), ("50ms", 50), ("250kB", 200)]
)
def test_a_full_buffer_gives_the_rtt_that_arithmetic_predicts(tmp_path, buffer, queue_ms):
    # Pings alone offer 12 Mbit/s, whatever is lost, so the buffer stays full.
    flows = [{"tool": "ping", "interval": "1ms", "size": "1472B"}]
    path = {"rate": "10Mbit", "rtt": "40ms", "buffer": buffer, "reverse": {"rate": "1Gbit"}}
    [trial] = run_spec(tmp_path, {"duration": "2s", "path": path, "flows": flows})
    frame_ms = 1514 * 8 / 1e4
    assert trial.stream()["rtt_ms"].loc[1.2:].median() == pytest.approx(40 + queue_ms, abs=1.5 * frame_ms)
    assert trial.link()["drops"].iloc[-1] > 0


def _drops_only_at_the_bottleneck(tmp_path, rate, rtt, duration):
    path = {"rate": rate, "rtt": rtt, "buffer": "3bdp"}
    [trial] = run_spec(tmp_path, {"duration": duration, "cc": "bbr", "path": path})
    assert trial.link()["backlog_packets"].max() > 1000
    assert trial.link()["drops"].iloc[-1] == trial.stream()["retransmits"].iloc[-1] == 0
    assert trial.record["audit"]["stray_drops"] == 0
    assert trial.warnings == []


def test_a_long_fast_path_drops_nothing(tmp_path):
    _drops_only_at_the_bottleneck(tmp_path, "500Mbit", "200ms", "4s")


@pytest.mark.slow
def test_a_path_that_holds_190_megabytes_drops_nothing(tmp_path):
    _drops_only_at_the_bottleneck(tmp_path, "2.5Gbit", "600ms", "16s")


def test_every_queue_works_with_delay_jitter_and_loss(tmp_path):
    spec = """
        duration: 8s
        path: {rate: 10Mbit, rtt: 20ms, buffer: 300ms, loss: 0.01%, jitter: 0.2ms}
        flows: [{streams: 4}, {tool: ping, interval: 50ms}]
        sweep: {path.queue: [fifo, codel, fq_codel, pie, cake, red]}
    """
    delays_ms = {}
    for trial in run_spec(tmp_path, spec):
        queue, qdiscs = trial.point["path.queue"], trial.record["provenance"]["qdiscs"]
        assert f"{queue} 2: parent 1:1" in qdiscs["left"]
        assert "netem" in qdiscs["right"] and "loss 0.01%" in qdiscs["right"]
        assert sum(trial.goodput_mbps(index) for index in range(4)) > 8
        assert trial.warnings == []
        delays_ms[queue] = trial.stream(4)["rtt_ms"].loc[4:].median() - 20
    assert delays_ms.pop("fifo") > 150
    assert max(delays_ms.values()) < 80
    assert max(delays_ms["fq_codel"], delays_ms["cake"]) < 3


@pytest.mark.parametrize(("rate", "buffer"), [("100kbit", "2p"), ("10Gbit", "500MB")])
def test_tc_has_no_warning_at_the_extremes(tmp_path, rate, buffer):
    spec = {
        "duration": "100ms",
        "path": {"rate": rate, "rtt": "50ms", "buffer": buffer},
        "sweep": {"path.queue": ["red", "cake"]},
    }
    assert [trial.record["status"] for trial in run_spec(tmp_path, spec)] == ["ok", "ok"]


def test_a_parking_lot_loads_each_bottleneck_with_its_own_flows(tmp_path):
    spec = """
        profile: parking-lot
        duration: 10s
        path: {rate: 10Mbit, rtt: 20ms, buffer: 100ms}
        flows: [{route: long}, {route: first}, {route: second}]
    """
    [trial] = run_spec(tmp_path, spec)
    long, first, second = (trial.goodput_mbps(index, start_s=2) / PAYLOAD_SHARE for index in range(3))
    assert long > 0.5
    assert [long + first, long + second] == pytest.approx([10, 10], rel=0.03)
    assert [stream["links"] for stream in trial.record["streams"]] == [
        ["r1:r2", "r2:r3"],
        ["r1:r2"],
        ["r2:r3"],
    ]
