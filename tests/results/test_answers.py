from dataclasses import replace

import numpy as np
import pytest

import fem_price as fp
from fem_price.results.answers import row


@pytest.mark.parametrize(
    ("value", "band", "shown"),
    [
        (50.7612, (50.3471, 51.1733), ["50.76", "50.35 to 51.17"]),
        (64_213.0, (21_377.0, 191_020.0), ["64,000", "21,000 to 191,000"]),
        (7.6123e-5, (7.0e-5, 8.31e-5), ["7.61e-05", "7.00e-05 to 8.31e-05"]),
        (3.0, (0.0, 1e3), ["3.0", "0 to 1,000"]),
        (0.123456, (0.1, np.inf), ["0.123", ""]),
    ],
)
def test_a_number_has_the_digits_that_its_band_supports(value, band, shown):
    assert row("", value, band)[1:] == shown


def test_masses_are_given_only_as_far_as_the_data_determine_them():
    density = fp.Density([0, 4.9, 5.1, 10], [100, 100, -100, -100], split=5.0)
    whole = fp.Estimate(fp.Market((0, 10), 0.1, 1), "bayes", 0.0, density, informed=(0, 10))
    lines = [" ".join(" ".join(replace(whole, informed=it).answer()).split()) for it in ((0, 10), (3, 10), (5, 5))]
    assert "buyers 495 vendors 495" in lines[0]
    assert "buyers within 2.0 200 vendors 495" in lines[1]  # to two digits, 2 × 100 less the corner at the price
    assert lines[2].endswith("buyers and vendors unknown")


def test_a_rejected_model_gives_no_band_for_what_it_found(exact, measured, add_noise):
    estimate = fp.reconstruct(replace(exact.market, diffusivity=20), add_noise(measured), "bayes", rate_noise=1e-3)
    assert [line.split()[-1] for line in estimate.answer()] == ["estimate", f"{estimate.price:.3f}", "unknown"]
