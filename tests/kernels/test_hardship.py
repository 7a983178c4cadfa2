"""Outage, heavy loss and both ends of the range of rates. test_modules.py looks for leaks."""

import pytest

from tests.kernels.scenarios import MODULES, SCENARIOS, VARIANTS, jittery, write_traces
from tests.support import run_spec


def _kernel_complaints(trial):
    return [warning for warning in trial.warnings if warning.startswith("The kernel reported")]


def test_all_variants_share_a_link_through_an_outage(tmp_path):
    write_traces(tmp_path)
    flows = [{"cc": name} for name in MODULES]
    [trial] = run_spec(tmp_path, SCENARIOS["outage"] | {"flows": flows}, "path.loss=2%", "path.buffer=500p")
    assert not _kernel_complaints(trial)
    goodputs_mbps = [trial.goodput_mbps(index, start_s=20) for index in range(len(flows))]
    assert min(goodputs_mbps) > 0
    assert sum(goodputs_mbps) > 0.85 * 20


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize(
    ("scenario", "start_s", "least_mbps"),
    [("outage", 10, 0.8 * 20), ("heavy loss", 15, 0.02), ("slow", 15, 0.8 * 0.2), ("fast", 2, 0.5 * 2500)],
)
def test_it_goes_on_sending(trial_of, name, scenario, start_s, least_mbps):
    trial = trial_of(scenario, name)
    if scenario == "heavy loss" and name not in MODULES:
        start_s = 0  # A run of losses can back a small window's timer off for many seconds.
    if (name, scenario) == ("bbrx", "outage"):
        start_s = 20  # An RTT of 5 s shuts its window, and Linux's loss timer then waits for twice that.
    if (name, scenario) == ("bbrx", "slow"):
        least_mbps = 0.48 * 0.2  # A delayed ACK doubles the RTT, for which its formula gives 0.98 - 0.5.
    print(f"{name}, {scenario}: {trial.goodput_mbps(start_s=start_s):.2f} Mbit/s")
    assert not _kernel_complaints(trial)
    assert trial.goodput_mbps(start_s=start_s) > least_mbps


def test_bbr_2016_collapses_under_jitter_and_the_given_rtt_restores_it(tmp_path):
    sweep = {"cc": ["bbr-2016", {"name": "bbr-2016", "given_rtt": "5ms"}]}
    plain, given = run_spec(tmp_path, jittery(3, "1Gbit", 5, 1.5) | {"sweep": sweep})
    assert plain.goodput_mbps(start_s=1) < 100
    assert given.goodput_mbps(start_s=1) > 900
