import subprocess
from pathlib import Path

from bbrlab.testbed.backends.virtual.guest import Guest
from tests.support import run_spec


def test_the_guest_runs_on_a_host_with_a_larger_fpu_state(tmp_path, monkeypatch):
    shim = tmp_path / "large_xstate.so"
    source = Path(__file__).with_name("large_xstate.c")
    subprocess.run(
        ["gcc", "-Wall", "-Werror", "-shared", "-fPIC", "-Wl,-z,now", "-o", shim, source], check=True
    )

    def preloaded(guest, core, original=Guest.command):
        command = original(guest, core)
        place = command.index(str(guest.image))
        return [*command[:place], "env", f"LD_PRELOAD={shim}", *command[place:]]

    monkeypatch.setattr(Guest, "command", preloaded)
    [trial] = run_spec(tmp_path, {"duration": "2s", "path": {"rate": "10Mbit", "rtt": "10ms"}})
    assert (trial.folder / "raw" / "large-xstate-written").exists()
    assert trial.goodput_mbps() > 9
