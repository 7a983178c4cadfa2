import pytest

from tests.kernels.scenarios import SCENARIOS, write_traces
from tests.support import run_spec


@pytest.fixture(scope="session")
def trial_of(tmp_path_factory):
    """One algorithm on one of the scenarios. Tests that ask for the same trial share it."""
    trials = {}

    def trial_of(scenario, cc):
        key = scenario, str(cc)
        if key not in trials:
            folder = tmp_path_factory.mktemp("trial")
            write_traces(folder)
            [trials[key]] = run_spec(folder, SCENARIOS[scenario] | {"cc": cc})
        return trials[key]

    return trial_of
