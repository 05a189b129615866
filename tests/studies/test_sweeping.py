from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.estimation.perturbations import perturbed
from fem_price.storage.journal import FolderJournal
from fem_price.studies.fingerprints import digest


def test_distances_grow_in_proportion_to_a_small_perturbation(exact, measured):
    result = fp.sweep(
        exact.market,
        measured,
        perturb=["drift", "wave"],
        targets=["price", "rate"],
        levels=[0, 1e-4, 2e-4],
        alphas=[0.01],
    )
    table = fp.to_frame(result)
    for name in ("density_l2", "forecast_error"):
        zero, small, double = table[name].to_numpy().reshape(4, 3).T
        assert zero.tolist() == [0] * 4
        assert double / small == pytest.approx(2, rel=0.05)
    assert (table["control_l2"] > 0).tolist() == [False, True, True, False, False, False] * 2  # Φ never sees the rate


def test_a_case_keeps_its_own_seed_when_others_are_added(exact, measured):
    few, many = (
        fp.to_frame(fp.sweep(exact.market, measured, levels=levels, repeats=2)) for levels in ([1e-3], [1e-4, 1e-3])
    )
    assert many["seed"].nunique() == 4
    assert many["density_l2"][2:].tolist() == few["density_l2"].tolist()


def test_distances_from_a_known_truth_by_both_methods(exact, measured):
    future = exact.series(np.linspace(0.15, 0.3, 11))
    result = fp.sweep(
        exact.market,
        measured,
        levels=[0],
        methods=["control", "bayes"],
        alphas=[0.1],
        truth=exact.density(0.15),
        future=future,
    )
    error = fp.reconstruct(exact.market, measured, alpha=0.1).density.distance(exact.density(0.15))
    assert result.table["density_l2"].tolist() == pytest.approx([error, 0], abs=1e-6)
    assert result.table["forecast_error"][1] < 1e-7


def test_a_journal_serves_only_the_sweep_that_wrote_it(exact, measured, tmp_path):
    def run(series=measured, **changes):
        return fp.sweep(exact.market, series, levels=[1e-3], repeats=3, journal=FolderJournal(tmp_path), **changes)

    first = run()
    (path,) = tmp_path.glob("*/*.jsonl")
    path.write_text(path.read_text()[:-30])  # as a kill in the middle of a line leaves it
    again = run()
    assert (first.resumed, again.resumed, run().resumed) == (0, 2, 3)
    assert fp.to_frame(again).equals(fp.to_frame(first))
    for other in (run(seed=1), run(cells=20), run(replace(measured, rate=measured.rate * 1.001))):
        assert other.resumed == 0
        assert "other data or parameters" in other.warnings[0]


def test_a_changed_digit_in_a_journal_is_noticed(exact, measured, tmp_path):
    def run():
        return fp.sweep(exact.market, measured, levels=[1e-3], repeats=2, journal=FolderJournal(tmp_path))

    first = run()
    (path,) = tmp_path.glob("*/*.jsonl")
    path.write_text(path.read_text().replace('"control_l2": ', '"control_l2": -', 1))
    again = run()
    assert (again.resumed, "1 damaged" in again.warnings[0]) == (1, True)
    assert fp.to_frame(again).equals(fp.to_frame(first))


def test_a_failed_case_is_tried_again(exact, measured, tmp_path, monkeypatch):
    def run():
        return fp.sweep(exact.market, measured, levels=[1e-3], journal=FolderJournal(tmp_path))

    with monkeypatch.context() as patch:
        patch.setattr("fem_price.studies.sweeping.reconstruct", lambda *arguments, **options: 1 / 0)
        assert run().table["reason"][0].startswith("ZeroDivisionError")
    again = run()
    assert (again.table["status"][0], again.resumed, again.warnings, run().resumed) == ("ok", 0, (), 1)


def test_net_buying_and_spread_are_part_of_a_fingerprint(measured):
    changes = [{}, {"net_buying": measured.rate}, {"spread": measured.rate}, {"spread": 2 * measured.rate}]
    assert len({digest(replace(measured, **change)) for change in changes}) == 4


def test_what_is_no_communicator_is_refused(exact, measured):
    from mpi4py import MPI

    for comm in (2, MPI.COMM_NULL):
        with pytest.raises(fp.InputError, match="communicator"):
            fp.sweep(exact.market, measured, levels=[0], comm=comm)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"repeats": 0}, "repeats must be"),
        ({"levels": 0.1}, "levels must be a list"),
        ({"modes": 8}, "has the option modes"),
        ({"alphas": [0.1, -1]}, "alpha must be"),
    ],
)
def test_a_bad_plan_is_refused_by_name(exact, measured, change, message):
    with pytest.raises(fp.InputError, match=message):
        fp.sweep(exact.market, measured, **{"levels": [0]} | change)


@pytest.mark.parametrize(("kind", "duration", "pace"), [("drift", 0.25, 1), ("wave", 0.5, 12)])
def test_on_the_papers_windows_the_perturbations_are_the_papers(kind, duration, pace):
    """They are sin πt and sin 4kπt, here with k = 3."""
    time = np.linspace(0, duration, 51)
    moved = perturbed(fp.Series(time, 0 * time, 0 * time + 1), kind, price=0.01, cycles=3)
    assert moved.price == pytest.approx(0.01 * np.sin(pace * np.pi * time), abs=1e-15)
