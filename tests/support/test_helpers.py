import os
from datetime import timedelta

import numpy as np
import pytest

from fem_price.notices.durations import missing_unit_warnings
from fem_price.support import launchers
from fem_price.support.nonnegative import nonnegative_fit
from fem_price.support.progress import announcing, waiting
from fem_price.support.subspaces import leading_svd

DAY = 86_400


@pytest.mark.parametrize("value", [5, "5", " 5.0 "])
def test_a_bare_duration_under_one_step_is_doubted(value):
    assert missing_unit_warnings("horizon", value, "utc", DAY)[0].endswith("for 5 steps write 5d")


@pytest.mark.parametrize(("value", "clock"), [("5s", "utc"), (timedelta(seconds=5), "utc"), (DAY, "utc"), (5, "plain")])
def test_any_other_duration_is_not(value, clock):
    assert missing_unit_warnings("horizon", value, clock, DAY) == ()


def test_a_wait_is_announced_to_whoever_listens():
    heard = []
    with announcing(heard.append), waiting("outer"), waiting("inner"):
        pass
    with waiting("unheard"):
        pass
    assert heard == ["outer"]


@pytest.mark.parametrize(
    ("variables", "launch"),
    [
        ({}, None),
        ({"PMI_SIZE": "2"}, ("MPICH", 2)),
        ({"OMPI_COMM_WORLD_SIZE": "1", "SLURM_STEP_NUM_TASKS": "4", "PMIX_RANK": "0"}, None),
        ({"SLURM_STEP_NUM_TASKS": "4"}, ("Slurm", 4)),
        ({"PMI_PORT": "x", "MPI_LOCALNRANKS": "2", "SLURM_STEP_NUM_TASKS": "1"}, ("MPICH", 2)),
        ({"PMI_PORT": "x", "MPI_LOCALNRANKS": "1"}, ("MPICH", None)),
        ({"PMIX_RANK": "3"}, ("a PMI", None)),
    ],
)
def test_the_launcher_is_known_by_its_variables(monkeypatch, variables, launch):
    monkeypatch.setattr(os, "environ", variables)
    found = launchers.launched()
    assert (found and (found[0][:5], found[1])) == launch


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_a_nonnegative_fit_meets_the_conditions_of_a_minimum(scale):
    """Decays with near rates are close to dependent, as the responses to a density are."""
    time = np.linspace(0, 1, 25)
    matrix = np.c_[np.exp(-np.outer(time, np.geomspace(0.1, 100, 60))), np.zeros(25)]
    for wanted, is_reached in ((scale * (matrix[:, 7] + matrix[:, 40]), True), (scale * np.cos(5 * time), False)):
        found = nonnegative_fit(matrix, wanted)
        left = (matrix @ found - wanted) / scale
        assert found.min() >= 0
        assert (matrix.T @ left).min() > -1e-9
        assert abs(matrix.T @ left)[found > 0].max() < 1e-9
        assert (abs(left).max() < 1e-6) == is_reached


@pytest.mark.parametrize("rank", [0, 5, 26, 70, 100])
def test_the_leading_svd_finds_every_value_above_its_cutoff(rank):
    rng = np.random.default_rng(1)
    left, right = (np.linalg.qr(rng.standard_normal((size, 100)))[0][:, :rank] for size in (100, 300))
    singular = np.geomspace(1, 1e-8, rank)
    u, found, vt = leading_svd(left * singular @ right.T, 1e-10)
    assert found == pytest.approx(singular, rel=1e-6)
    assert u * found @ vt == pytest.approx(left * singular @ right.T, abs=1e-14)
