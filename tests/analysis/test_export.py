import os
import re
import subprocess
import sys

import pytest
from pytest import approx

import bbrlab
from tests.analysis.folders import stream, write_folder

UP = [stream("a", 6), stream("b", 3), stream("p", rtt_ms=70.0, tool="ping")]


def export(tmp_path, streams):
    folder = write_folder(tmp_path / "results", {}, 1, lambda *_: {"streams": streams})
    return bbrlab.export_flent(folder, tmp_path / "trial.flent.gz")


def flent(*arguments, cwd):
    """Flent only reads a file here. Without a PATH it finds no tool that it could run."""
    ran = subprocess.run(
        [sys.executable, "-m", "flent", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PATH": ""},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def test_an_export_is_read_back_with_the_same_figures(tmp_path):
    metrics = bbrlab.inspect_file(export(tmp_path, UP))["metrics"]
    wanted = {"goodput_mbps": 9, "ping_mean_ms": 70, "rtt_p95_ms": 50, "jain": 0.9}
    assert {name: metrics[name] for name in wanted} == approx(wanted)


@pytest.mark.parametrize(
    ("streams", "plot", "series", "mean"),
    [
        (UP, "totals", "TCP upload sum", 9),
        pytest.param([stream(direction="down")], "download", "TCP download sum", 10, marks=pytest.mark.slow),
        pytest.param([*UP, stream(direction="down")], "all", "TCP totals", 19, marks=pytest.mark.slow),
    ],
)
def test_the_real_flent_opens_and_plots_it(tmp_path, streams, plot, series, mean):
    path = export(tmp_path, streams)
    assert (
        float(re.search(rf"{series} *: *(\S+)", flent("-i", path, "-f", "summary", cwd=tmp_path))[1]) == mean
    )
    flent("-i", path, "-p", plot, "-o", "plot.svg", cwd=tmp_path)
    assert "synthetic trace" in (tmp_path / "plot.svg").read_text()


def test_among_several_trials_one_must_be_named(cli, tmp_path):
    folder = write_folder(tmp_path, {"cc": ["bbr", "cubic"]}, 1)
    assert "t0000 (bbr), t0001 (cubic)" in cli("export", folder, "-o", tmp_path / "a.flent.gz").err
    assert cli("export", folder, "-o", tmp_path / "a.flent.gz", "--trial", "t0001").status == 0
    assert bbrlab.inspect_file(tmp_path / "a.flent.gz")["labels"]["cc"] == "cubic"
