"""The control loop by hand: check the gradient αu + ∂ₓG, descend along it, and turn the controls into a density."""

import numpy as np

import fem_price as fp

market = fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)
series = fp.simulate(market, "(x+0.75)*(x-0.65)*(x-0.05)", duration=0.25).series[::4]
problems = fp.objectives(market, series, alpha=0.1, basis=20)
buyers, vendors = problems

zero = buyers.zero()  # a row for each basis function, a column for each time step
direction = np.random.default_rng(0).standard_normal(zero.shape)
print(f"order of the Taylor remainder: {fp.taylor_test(buyers, zero, direction).min():.3f}")

controls = []
for side in (buyers, vendors):
    u = side.zero()
    for _ in range(150):
        gradient = side.gradient(u)
        step = side.inner(gradient, gradient) / side.inner(gradient, side.hessian(gradient))
        u -= 0.9 * step[:, None] * gradient  # the whole of the best step would zigzag
    print(f"J fell from {side.value(side.zero()).sum():.4e} to {side.value(u).sum():.4e}")
    controls.append(u)

direct = fp.reconstruct(market, series, alpha=0.1, basis=20)
print(f"the density's distance from the direct solve: {problems.density(*controls).distance(direct.density):.1e}")
