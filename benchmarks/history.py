"""What the history costs beside its estimate, and how often its bands hold."""

import numpy as np

import fem_price as fp

from .common import MARKET, in_new_process, monotone, seconds, show, with_noise

MARKETS, FRAMES = 30, 5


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
    held = np.mean([_held(seed) for seed in range(MARKETS)], axis=0)
    show(f"bayes on {MARKETS} markets: bands hold, at each quarter", ", ".join(f"{it:.0%}" for it in held), "85 to 95%")


def _held(seed: int) -> list[float]:
    """The share of the density inside the band, in each frame, for a random start, cost, window and noise."""
    rng = np.random.default_rng(seed)
    market = fp.Market(MARKET.domain, rng.choice([0.02, 0.05, 0.1]), 1.0)
    price, waves, level = rng.uniform(-0.15, 0.15), rng.normal(0, 0.4, 5), 10 ** rng.uniform(-4, -2.5)

    def start(x: np.ndarray) -> np.ndarray:
        return np.tanh((price - x) / 0.1) * np.exp(waves @ np.cos(np.outer(np.pi * np.arange(1, 6), x + 0.5)))

    run = fp.simulate(market, start, 10 ** rng.uniform(-1.5, -0.3), steps=1600, cells=300, frames=FRAMES)
    clean, noise = run.series[::16], level * rng.standard_normal((2, len(run.series[::16])))
    series = fp.Series(clean.time, clean.price + noise[0], abs(clean.rate + 10 * clean.rate.mean() * noise[1]))
    history, shares = fp.history(fp.reconstruct(market, series, "bayes"), FRAMES), []
    for x, low, high, frame in zip(history.x, history.density_low, history.density_high, run.frames, strict=True):
        shares.append(np.mean((low <= frame.density(x)) & (frame.density(x) <= high)))
    return shares
