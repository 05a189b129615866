"""Run every solver at every degree, so that nothing is compiled when the image runs."""

import fem_price as fp
from fem_price.fem.space import HIGHEST_DEGREE

market = fp.Market(domain=(-0.5, 0.5), cost=0.1, diffusivity=1.0)
for degree in range(1, HIGHEST_DEGREE + 1):
    run = fp.simulate(market, "-sin(3 * (x - 0.1))", duration=0.1, steps=40, degree=degree)
    for method in ("control", "bayes"):
        fp.forecast(fp.reconstruct(market, run.series, method, degree=degree), horizon=0.01, steps=2)
    fp.reconstruct(market, run.series, degree=degree, optimizer="cg", alpha=1.0, basis=4)
    fp.simulate(market, "-x", 0.01, steps=2, cells=10, degree=degree, model="boltzmann", collision_rate=100)
fp.to_function(run)
