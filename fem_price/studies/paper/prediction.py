"""Forecasts to t = 1 from the prices p + δ₀ sin 4kπt on [0, 0.5]."""

import numpy as np

from ...estimation.forecasting import forecast
from ...estimation.perturbations import perturbed
from ...estimation.reconstruction import reconstruct
from ...market import Market
from ...results import Experiment, Forecast
from ...support.values import Options
from ..ranks import Ranks
from .setting import PUBLISHED, measure, parameters

INITIAL = "-sin(2*pi*x)"  # the paper's sign would put vendors left of buyers
DELTA, K = 0.01, 5  # the paper gives neither
SETTINGS: Options = PUBLISHED | {"alpha": 0.05, "armijo": 0.1, "basis": 80, "cells": 50, "steps": 100}


def prediction(market: Market, ranks: Ranks) -> Experiment:
    truth = measure(market, INITIAL, 1.0, 200).series
    measured = [perturbed(truth[:101], "wave", price=DELTA, cycles=k) for k in range(K + 1)]

    def predict(k: int) -> Forecast:
        return forecast(reconstruct(market, measured[k], **SETTINGS), 0.5, steps=1000)

    futures = ranks.share(predict, range(K + 1), "prediction")
    past = {"time": measured[0].time} | {f"k{k}": series.price for k, series in enumerate(measured)}
    ahead = {"time": futures[0].time, "true": np.interp(futures[0].time, truth.time, truth.price)}
    ahead |= {f"k{k}": future.price for k, future in enumerate(futures)}
    errors = {
        "k": np.arange(K + 1),
        "jump": np.array(
            [future.price[0] - series.price[-1] for future, series in zip(futures, measured, strict=True)]
        ),
        "largest_error": np.array([abs(future.price - ahead["true"]).max() for future in futures]),
        "final_error": np.array([abs(future.price[-1] - truth.price[-1]) for future in futures]),
    }
    return Experiment(
        {"measured": past, "forecast": ahead, "errors": errors},
        parameters(market, initial=INITIAL, duration=0.5, horizon=0.5, delta=DELTA, **SETTINGS),
        {name: abs(values).max() for name, values in errors.items() if name != "k"},
        f"errors of {DELTA} in the price move the forecast by at most {errors['largest_error'].max():.1e}",
    )
