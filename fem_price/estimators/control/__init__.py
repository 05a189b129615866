"""The paper's estimator: adjoint boundary control. By duality, it is a Tikhonov fit of the unknown first density.

algorithm.py     the paper's Algorithm 1, on one page. **Start here.**
side.py          the solves of Φ and G on one side; operators.py has their matrices, and scheme.py their time steps
objective.py     the control problem of one side, for a loop of one's own; taylor.py checks its gradient
iterative.py     conjugate gradients, and lowrank.py the direct solver: two faster ways to the same controls
duality.py       the moments for many controls at once, which the direct solver needs
problem.py       from measurements to both sides' problems, with basis.py, mirror.py and resolution.py
measurements.py  price and rate at each step: smoothing.py, regression.py, splines.py and outliers.py, and under net
                 buying impact.py
uncertainty.py   the expected error, which gives the band, and from which alpha.py chooses α
verdict.py       whether any density of the right sign explains exact data; doubts.py has other reasons for doubt
estimator.py     all of it in order, by settings.py; history.py gives earlier times
state.py         what the rest of the library sees
"""
