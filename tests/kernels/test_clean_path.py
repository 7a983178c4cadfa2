"""What holds for every variant."""

import pytest

from bbrlab.testbed.kernel.build import ensure_kernel
from bbrlab.testbed.kernel.modules import BUILD_LOG, ensure_module
from bbrlab.testbed.kernel.source import find_source
from tests.kernels.scenarios import MODULES, VARIANTS

OWN_STATE = {
    "bbr-apg": ["cycle_length"],
    "bbr-mrtt": ["idle_rtt_ms", "jitter_ms"],
    "bbr-s": ["mode", "error_variance_mbps2", "process_variance_mbps2", "noise_variance_mbps2"],
    "bbrx": ["corrected_bw_mbps"],
}


@pytest.mark.parametrize("name", VARIANTS)
def test_it_fills_a_clean_path(trial_of, name):
    """A trial fails unless the sending socket, read back, has the algorithm."""
    trial = trial_of("clean", name)
    assert trial.record["streams"][0]["cc"] == name
    assert trial.goodput_mbps(start_s=6) >= 0.85 * 50
    assert trial.warnings == []


@pytest.mark.parametrize("name", [name for name in VARIANTS if name.startswith("bbr")])
def test_a_bbr_shows_its_model(trial_of, name):
    samples = trial_of("clean", name).stream().dropna(subset="state_phase")
    assert samples["state_phase"].iloc[0] == "startup"
    assert samples["pacing_gain"].iloc[3] > 2.7
    assert "startup" not in set(samples["state_phase"].loc[2:])
    assert samples["bbr_bw_mbps"].median() == pytest.approx(50 * 1448 / 1514, rel=0.02)
    assert samples["bbr_min_rtt_ms"].median() == pytest.approx(40, abs=1)
    assert samples["cwnd_gain"].median() == 2
    for key in OWN_STATE.get(name, ()):
        assert samples[f"state_{key}"].loc[1:].notna().mean() > 0.99


@pytest.mark.parametrize("name", MODULES)
def test_it_builds_without_a_warning(name):
    module = ensure_module(ensure_kernel(find_source()), VARIANTS[name].module)
    assert module.with_name(BUILD_LOG).read_text() == ""
