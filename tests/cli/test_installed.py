"""bbrlab installed outside the checkout. Its dependencies are borrowed from this environment."""

import os
import subprocess
import sys
import sysconfig

import pytest

from tests.support import ROOT


def _wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def _git_url(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [_wheel, pytest.param(_git_url, marks=pytest.mark.slow)])
def test_an_installed_bbrlab_runs_a_shipped_example(tmp_path, source):
    site = tmp_path / "site"
    install = ["install", "--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", *install, source(tmp_path / "dist")], check=True)
    # Without `site`, the checkout's own path file is not read.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}

    def installed(*arguments, **variables):
        command = [sys.executable, "-S", site / "bin" / "bbrlab", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment | variables, text=True)

    quick = ["--set", "duration=2s", "--set", "repeats=1", "--set", "cc=bbrx"]
    assert "Report: out/report.html" in installed("run", "examples/demo", "-o", "out", *quick)
    assert str(site) in (tmp_path / "out" / "spec.yaml").read_text()
    assert installed(_BBRLAB_COMPLETE="complete_bash", COMP_WORDS="bbrlab doc", COMP_CWORD="1") == "doctor\n"
