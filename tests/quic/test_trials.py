"""QUIC flows in guests."""

import gzip
import json

import pandas as pd
import pytest

from tests.support import rate_mbps, run_spec, shared_file

QUIC = {"tool": "quic"}
SHARED = {
    "duration": "3s",
    "path": {"rate": "4Mbit", "rtt": "30ms", "queue": "fq_codel"},
    "cc": "bbr",
    "flows": [
        {**QUIC, "cc": "rbbr", "qlog": True},
        {"tool": "bulk"},
        {**QUIC, "cc": "cubic", "direction": "down", "streams": 2, "start": "1s", "stop": "2.55s"},
    ],
}


def link_use(trial, start_s=0):
    link = trial.link().loc[start_s:]
    return rate_mbps(link["sent_bytes"]) / rate_mbps(link["capacity_bytes"])


def frames(trial, role, event):
    """Each frame that one end's qlog shows in such events, with its time."""
    log = json.loads(gzip.decompress((trial.folder / "raw" / f"quic0.{role}.qlog.gz").read_bytes()))
    events = [each for each in log["traces"][0]["events"] if each["name"] == f"quic:{event}"]
    return pd.DataFrame(
        {"time_ms": each["time"], **frame} for each in events for frame in each["data"]["frames"]
    )


def test_quic_and_tcp_share_a_path_and_a_seed_repeats_it(tmp_path):
    (trial,) = run_spec(tmp_path / "first", SHARED)
    assert not trial.warnings
    assert [stream["cc"] for stream in trial.record["streams"]] == ["rbbr", "bbr", "cubic", "cubic"]
    assert {"bbr", "quic rbbr", "quic cubic"} == set(trial.record["provenance"]["variants"])
    quic_mbps, tcp_mbps = (trial.goodput_mbps(index, 1) for index in (0, 1))
    assert quic_mbps + tcp_mbps > 3.4
    assert quic_mbps == pytest.approx(tcp_mbps, rel=0.25)
    assert sum(trial.goodput_mbps(index, 1.5) for index in (2, 3)) > 3.2

    late = trial.stream(2)
    assert (late.index[0], late.index[-1]) == (trial.record["streams"][2]["start_s"], 2.55)
    assert late[["delivered_bytes", "sent_packets", "retransmits"]].notna().all().all()
    last = trial.stream(0).iloc[-1]
    assert last[["rtt_ms", "cwnd_packets", "bbr_bw_mbps", "state_phase", "state_estimate_mbps"]].notna().all()
    assert last["min_rtt_ms"] == pytest.approx(33, abs=4)

    at_sender = frames(trial, "sender", "packet_received").query("time_ms > 500")["frame_type"].value_counts()
    assert at_sender["rbbr_feedback"] == at_sender["ack"] > 100
    suspends = frames(trial, "receiver", "packet_received").query("frame_type == 'rbbr_suspend'")
    assert suspends["time_ms"].min() < 100 < suspends["time_ms"].max() < 2000

    (again,) = run_spec(tmp_path / "again", SHARED)
    pd.testing.assert_frame_equal(again.table("streams"), trial.table("streams"), check_exact=True)


def test_bbr_uses_a_constant_link_as_the_kernels_does(tmp_path):
    spec = {"duration": "4s", "cc": "bbr", "path": {"rate": "20Mbit", "rtt": "30ms"}}
    check_against_the_kernel(tmp_path, spec)


@pytest.mark.slow
def test_bbr_does_so_through_probe_rtt_too(tmp_path):
    spec = {"duration": "25s", "cc": "bbr", "path": {"rate": "20Mbit", "rtt": "30ms"}}
    check_against_the_kernel(tmp_path, spec)


def check_against_the_kernel(folder, spec):
    quic, tcp = run_spec(folder, {**spec, "sweep": {"flows.0.tool": ["quic", "bulk"]}, "flows": [QUIC]})
    assert not quic.warnings
    assert link_use(quic) == pytest.approx(link_use(tcp), rel=0.05)
    assert quic.goodput_mbps() == pytest.approx(tcp.goodput_mbps(), rel=0.05)
    quic_ms, tcp_ms = (trial.stream()["rtt_ms"].loc[1.5:].mean() for trial in (quic, tcp))
    assert quic_ms == pytest.approx(tcp_ms, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Verizon-LTE-short.down", "TMobile-LTE-short.down"])
def test_rbbr_runs_on_lte_traces(tmp_path, name):
    trace = {"file": str(shared_file(f"traces/mahimahi/{name}")), "offset": "0s"}
    path = {"trace": trace, "rtt": "30ms", "buffer": "20MB"}
    (trial,) = run_spec(tmp_path, {"duration": "20s", "cc": "rbbr", "path": path, "flows": [QUIC]})
    assert not trial.warnings
    assert link_use(trial) > 0.5
    rows = trial.stream().loc[3:]
    assert (rows["bbr_bw_mbps"] == rows["state_feedback_mbps"]).mean() > 0.8


@pytest.mark.slow
def test_rbbr_fills_80_mbit_with_a_tenth_of_its_acks_lost(tmp_path):
    path = {"rate": "80Mbit", "rtt": "30ms", "reverse": {"loss": "10%"}}
    (trial,) = run_spec(tmp_path, {"duration": "12s", "cc": "rbbr", "path": path, "flows": [QUIC]})
    assert not trial.warnings
    back = trial.record["audit"]["lanes"][0]["down"]
    assert back["lost"] / (back["lost"] + back["packets"]) == pytest.approx(0.1, abs=0.02)
    assert link_use(trial, 1) > 0.9
    assert trial.stream()["state_feedback_mbps"].median() == pytest.approx(80 * 1472 / 1514, rel=0.03)


@pytest.mark.slow
def test_many_streams_get_through_a_crowded_buffer(tmp_path):
    """Windows of a few packets find their losses by timer, which larger ones hardly do."""
    path, flows = {"rate": "6Mbit", "rtt": "30ms"}, [{**QUIC, "streams": 16}]
    (trial,) = run_spec(tmp_path, {"duration": "4s", "cc": "bbr-noagg", "path": path, "flows": flows})
    assert not trial.warnings
    assert link_use(trial, 1) > 0.95
    assert min(trial.goodput_mbps(index) for index in range(16)) > 0
