"""What the history costs beside its estimate, and how often its bands hold."""

import numpy as np

import fem_price as fp

from .calibration import MARKETS, X
from .common import MARKET, in_new_process, monotone, seconds, show, with_noise
from .population import Draw, draw


def run() -> None:
    series = with_noise(monotone()[0])
    market = {"domain": MARKET.domain, "cost": MARKET.cost}
    for method in ("control", "bayes"):
        estimate = fp.assimilate(series, method=method, **market)
        frames = seconds(lambda estimate=estimate: fp.history(estimate), 3)
        whole = seconds(lambda method=method: fp.assimilate(series, method=method, **market), 3)
        alone = seconds(lambda method=method: fp.reconstruct(MARKET, series, method), 3)
        show(
            f"{method}: 101 frames over assimilate; over reconstruct",
            f"{frames / whole:.1f}×; {frames / alone:.1f}×",
            "2×",
        )
        setup = f"estimate = fp.reconstruct(MARKET, with_noise(monotone(100_000)[0]), {method!r})"
        show(
            "  from 100,000 samples",
            "{:.1f} s, {:.0f} MB".format(*in_new_process(setup, "fp.history(estimate)")),
            "1,000 MB",
        )
    draws = (draw(seed) for seed in range(MARKETS))
    shares = [held(truth) for truth in draws if truth.kind != "too small"]
    label = f"bayes on {len(shares)} markets: bands hold, at each quarter"
    show(label, ", ".join(f"{it:.0%}" for it in np.mean(shares, axis=0)), "85 to 95%")


def held(truth: Draw) -> list[float]:
    """The share of the density inside the band, in each frame."""
    estimate = fp.reconstruct(fp.fit_market(truth.series, **truth.given), truth.series, "bayes")
    history, shares = fp.history(estimate, len(truth.frames)), []
    for x, low, high, true in zip(history.x, history.density_low, history.density_high, truth.frames, strict=True):
        shares.append(np.mean((np.interp(X, x, low) <= true(X)) & (true(X) <= np.interp(X, x, high))))
    return shares
