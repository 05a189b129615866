"""Time and memory as the samples, the cells and the updates grow. Each size runs in a process of its own."""

from itertools import pairwise

from .common import in_new_process, show


def run() -> None:
    for method in ("control", "bayes"):
        warm = f"fp.reconstruct(MARKET, series[:20], '{method}')"
        _tenfold(
            f"{method}, 1,000 → 100,000 noisy samples",
            [
                in_new_process(
                    f"series = with_noise(monotone({n})[0]); {warm}", f"fp.reconstruct(MARKET, series, '{method}')", 2
                )
                for n in (1000, 10_000, 100_000)
            ],
        )
    for name, call in (
        ("control", "fp.reconstruct(MARKET, series, cells={})"),
        ("bayes", "fp.reconstruct(MARKET, series, 'bayes', cells={})"),
        ("simulate", "fp.simulate(MARKET, '0.05 - x', 0.25, cells={})"),
    ):
        setup = f"series, _ = monotone(); {call.format(100)}"
        _tenfold(f"{name}, 200 → 20,000 cells", [in_new_process(setup, call.format(n)) for n in (200, 2000, 20_000)])

    setup = "live = fp.Filter(MARKET, fp.Noise(price=1e-3, rate=1e-2, typical_rate=1, flow=0.01))"
    few, many = (
        in_new_process(setup, f"any(live.update(i / 500, 0.1, 1.0) for i in range({n}))")[1] for n in (10**3, 10**6)
    )
    show("memory after 1,000,000 updates over that after 1,000", f"{many / few:.3f} ({many:.0f} MB)", "1")


def _tenfold(label: str, runs: list[tuple[float, float]]) -> None:
    ratios = " and ".join(f"{later[0] / earlier[0]:.1f}×" for earlier, later in pairwise(runs))
    show(label, f"{ratios} ({runs[-1][0]:.2g} s, {runs[-1][1]:.0f} MB)", "12×, 1 GB")
