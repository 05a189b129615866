"""The control loop by hand: check the gradient αu + ∂ₓG, then descend along it."""

import numpy as np

import fem_price as fp

market = fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)
series = fp.simulate(market, "(x+0.75)*(x-0.65)*(x-0.05)", duration=0.25).series[::4]
buyers, vendors = fp.objectives(market, series, alpha=0.1, basis=20)

u = buyers.zero()  # a row for each basis function, a column for each time step
direction = np.random.default_rng(0).standard_normal(u.shape)
print(f"order of the Taylor remainder: {fp.taylor_test(buyers, u, direction).min():.3f}")

for _ in range(150):
    gradient = buyers.gradient(u)
    step = buyers.inner(gradient, gradient) / buyers.inner(gradient, buyers.hessian(gradient))
    u -= 0.9 * step[:, None] * gradient  # the whole of the best step would zigzag

direct = fp.reconstruct(market, series, alpha=0.1, basis=20).controls.buyers.values
print(f"J fell from {buyers.value(buyers.zero()).sum():.4e} to {buyers.value(u).sum():.4e}")
print(f"distance from the direct solve: {np.linalg.norm(u - direct) / np.linalg.norm(direct):.1e}")
