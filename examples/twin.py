"""A twin experiment: simulate a market, hide its density, and recover that from noisy measurements."""

import numpy as np

import fem_price as fp

market = fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)
truth = fp.simulate(market, lambda x: (x + 0.75) * (x - 0.65) * (x - 0.05), duration=0.25, steps=2000)
true_future = fp.simulate(market, truth.density, duration=0.25).series

clean = truth.series[::16]
noise = np.random.default_rng(0).standard_normal((2, len(clean)))
measured = fp.Series(clean.time, clean.price + 0.001 * noise[0], clean.rate + 0.01 * noise[1])

for method in ("control", "bayes"):
    estimate = fp.reconstruct(market, measured, method)
    future = fp.forecast(estimate, horizon=0.25)
    print(
        f"{method}: density error {estimate.density.distance(truth.density):.1e}, "
        f"forecast error {abs(future.price - true_future.price).max():.1e}"
    )
