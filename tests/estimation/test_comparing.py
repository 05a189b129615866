import csv
import pickle
from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp


@pytest.fixture(scope="module")
def no_drift(drifting):
    return fp.reconstruct(fp.Market((-0.5, 0.5), 0.08, 1), drifting[0].series, "4dvar")


def with_evidence(estimate, log_evidence):
    return replace(estimate, fit=replace(estimate.fit, log_evidence=log_evidence))


def test_the_true_equation_comes_first(drift_fit, no_drift):
    found = fp.compare(no_drift, fp.forecast(drift_fit, steps=10))
    assert fp.to_frame(found)[["name", "parameters", "rejected"]].to_numpy().tolist() == [
        ["drift", 2, False],
        ["the paper's market", 0, True],
    ]
    assert found.conclusion == "The data very strongly prefer drift to the paper's market."
    assert "depends on the ranges" in repr(found)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


@pytest.mark.parametrize(
    ("lead", "words"), [(0.9, "cannot tell a from b"), (2, "mildly prefer a"), (4, "data strongly")]
)
def test_the_strength_is_on_kass_and_rafterys_scale(drift_fit, lead, words):
    assert words in fp.compare(with_evidence(drift_fit, lead), with_evidence(drift_fit, 0), names=["a", "b"]).conclusion


def test_that_all_are_rejected_comes_first(no_drift):
    assert fp.compare(no_drift, with_evidence(no_drift, 0)).answer()[0].startswith("The data reject all")


def test_exact_data_do_not_choose_between_equations_that_fit_them(exact, measured):
    needless = replace(exact.market, drift="k * (p - x)", parameters={"k": (-1, 2)})
    found = fp.compare(*(fp.reconstruct(it, measured, "4dvar") for it in (exact.market, needless)))
    assert "the evidence cannot choose" in found.conclusion


def test_fits_with_different_noises_get_a_doubt(drift_fit):
    other = fp.reconstruct(drift_fit.market, drift_fit.series, "4dvar", price_noise=1e-3, test=False)
    assert [notice.code for notice in fp.compare(drift_fit, other).warnings] == ["noise-differs"]


def test_other_samples_and_other_methods_are_refused(drift_fit, exact, measured):
    series = drift_fit.series
    for other, cause in (
        (series[1:], "121 and 120 of them"),
        (replace(series, rate=1.001 * series.rate), "rate differs"),
    ):
        with pytest.raises(fp.InputError, match=f"different samples .*{cause}"):
            fp.compare(drift_fit, replace(drift_fit, series=other))
    with pytest.raises(fp.InputError, match=r"estimate 2 is by the method control.*--method 4dvar"):
        fp.compare(drift_fit, fp.reconstruct(exact.market, measured))
    with pytest.raises(fp.InputError, match="two or more"):
        fp.compare(drift_fit)
    with pytest.raises(fp.InputError, match="estimate 2 must be an estimate"):
        fp.compare(drift_fit, object())
    with pytest.raises(fp.InputError, match="names must be a list of 2"):
        fp.compare(drift_fit, drift_fit, names=object())


def test_the_command_ranks_folders_and_keeps_their_names_as_text(drift_fit, no_drift, command, tmp_path):
    for name, estimate in (("=none", no_drift), ("007", drift_fit)):
        fp.save(estimate, tmp_path / name, plot=False)
    done = command("compare", tmp_path / "=none", tmp_path / "007", "--out", tmp_path / "out")
    assert (done.returncode, done.stderr) == (0, "")
    head, *rows = csv.reader((tmp_path / "out/compare.csv").read_text().splitlines())
    assert head == ["name", "parameters", "log_evidence", "p_value", "rejected"]
    assert [row[0] for row in rows] == ["007", "'=none"]
    back = fp.load(tmp_path / "out")
    assert back.table["name"].tolist() == ["007", "=none"]
    assert np.array_equal(back.table["rejected"], [False, True])
    assert (tmp_path / "out/compare.png").exists()
