"""Our statistics against SciPy's and statsmodels', and against simulation."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal, stats

from bbrlab import anova
from bbrlab.analysis.stats.dependence import dependence
from bbrlab.analysis.stats.intervals import contrast
from tests.analysis.folders import write_folder


@pytest.fixture
def data():
    rows = pd.MultiIndex.from_product(
        [list("abc"), ["x", "y"], range(6)], names=["cc", "rtt", "rep"]
    ).to_frame(index=False)
    noise = np.random.default_rng(1).normal(size=len(rows))
    return rows.assign(value=noise + (rows.cc == "a") * (1 + (rows.rtt == "x")) + rows.rep / 3).drop(
        [0, 7, 8]
    )


def test_one_way_agrees_with_scipy(data):
    result, groups = anova(data, "value", "cc"), [part.value for _, part in data.groupby("cc")]
    (term,), tests = result.terms, {test.name: test for test in result.tests}
    assert (term.f, term.p) == approx(tuple(stats.f_oneway(*groups)))
    assert term.f_crit == approx(stats.f.isf(0.05, 2, 30))
    assert term.partial_eta_squared == approx(term.ss / (data.value.var() * 32))
    assert tests["Kruskal-Wallis"].p == approx(stats.kruskal(*groups).pvalue)
    assert tests["Welch's ANOVA"].p == approx(stats.f_oneway(*groups, equal_var=False).pvalue)
    tukey, pair = stats.tukey_hsd(*groups), result.pairs[1]
    assert (pair.p, pair.ci_low) == approx((tukey.pvalue[0, 2], tukey.confidence_interval().low[0, 2]))
    assert (result.groups[0].ci_low, result.groups[0].ci_high) == approx(
        tuple(stats.ttest_1samp(groups[0], 0).confidence_interval())
    )


def test_unbalanced_factorial_with_a_block_agrees_with_statsmodels(data):
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    theirs = anova_lm(ols("value ~ cc * rtt + C(rep)", data).fit(), typ=2)
    ours = {term.name: term for term in anova(data, "value", ["cc", "rtt"], block="rep").terms}
    for name, row in {"cc": "cc", "rtt": "rtt", "cc × rtt": "cc:rtt", "rep (block)": "C(rep)"}.items():
        assert (ours[name].ss, ours[name].df, ours[name].f, ours[name].p) == approx(tuple(theirs.loc[row]))


def test_unequal_variances_call_for_welch():
    values = np.random.default_rng(2).normal(0, [[1], [20]], (2, 30)).ravel()
    result = anova(pd.DataFrame({"cc": np.repeat(["a", "b"], 30), "value": values}), "value", "cc")
    assert result.is_doubtful
    assert "prefer Welch" in next(test.meaning for test in result.tests if test.name == "Brown-Forsythe")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,1\nb,2", "Each group has one trial"),
        ("a,5\na,5\nb,5\nb,5", "Every value is 5"),
        ("a,0.1\na,0.1\na,0.1\nb,0.7\nb,0.7", "do not vary by chance"),
        ("a,1\na,2", "two or more groups"),
    ],
)
def test_what_cannot_be_tested_is_explained_without_nan(cli, file, rows, words):
    command = ["anova", file("cc,value\n" + rows), "--value", "value", "--by", "cc"]
    printed, found = cli(*command).out, cli(*command, "--json").json
    assert words in printed
    assert "nan" not in printed.lower().split()
    assert (found["terms"], words in found["explanation"]) == ([], True)


def test_long_and_wide_tables_give_the_same_table(cli, file):
    long = file("cc;v\nA;1,0\na;2,0\na;3,0\nb;5,0\nb;7,0\nb;\n", "long.csv")
    wide = file("run,up a,up b,other\n1,1,5,0\n2,2,7,0\n3,3,,0\n", "wide.csv")
    for arguments in ([long, "--value", "V", "--by", "cc"], [wide, "--columns", "up *"]):
        found = cli("anova", *arguments, "--json").json
        assert found["residual"] == approx({"ss": 4, "df": 3, "ms": 4 / 3})
        assert (found["terms"][0]["f"], [group["n"] for group in found["groups"]]) == (approx(14.4), [3, 2])


def test_the_trial_is_the_unit_unless_samples_are_asked_for_or_all_there_is(tmp_path, file):
    folder = write_folder(tmp_path / "many", {"cc": ["bbr", "cubic"]}, repeats=4)
    blocked, on_samples = anova(folder, "rtt_mean_ms"), anova(folder, "rtt_mean_ms", samples=True)
    assert ([term.name for term in blocked.terms], blocked.residual.df) == (["cc", "repeat (block)"], 3)
    assert anova(folder, "rtt_mean_ms", block=False).residual.df == 6
    assert (on_samples.unit, on_samples.residual.df) == ("sample", 798)
    single = anova(write_folder(tmp_path / "one", {"cc": ["bbr", "cubic"]}, repeats=1), "goodput_mbps")
    assert (single.unit, single.groups[0].autocorrelation > 0.9, single.groups[0].effective_n < 12) == (
        "sample",
        True,
        True,
    )
    rows = [f"{cc},{run},{t},{run + t}" for cc in "ab" for run in range(3) for t in range(5)]
    assert anova(file("\n".join(["cc,run,time,v", *rows])), "v", "cc").residual.df == 4


def test_effective_sample_size_of_a_known_process():
    values = signal.lfilter([1], [1, -0.8], np.random.default_rng(3).normal(size=50_000))
    assert dependence(values) == approx((0.8, 50_000 * 0.2 / 1.8), rel=0.1)


@pytest.mark.parametrize("paired", [True, False])
def test_the_interval_of_a_change_covers_the_truth_95_times_in_100(paired):
    random, covered = np.random.default_rng(4), 0
    for _ in range(2000):
        shared = random.normal(0, 0.1, 5) * paired
        low, high = contrast(
            60 * (1 + shared) + random.normal(0, 3, 5), 100 * (1 + shared) + random.normal(0, 8, 5), paired
        ).change_interval
        covered += low <= -0.4 <= high
    assert covered / 2000 == approx(0.95, abs=0.015)


def test_the_p_of_a_contrast_is_the_t_tests():
    a, b = np.random.default_rng(5).normal([[10], [11]], [[1], [3]], (2, 6))
    assert contrast(a, b, paired=True).p == approx(stats.ttest_rel(a, b).pvalue)
    assert contrast(a, b[:4], paired=False).p == approx(stats.ttest_ind(a, b[:4], equal_var=False).pvalue)
