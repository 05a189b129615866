"""The paper's estimator: adjoint boundary control. By duality, it is a Tikhonov fit of the unknown first density.

algorithm.py     the paper's Algorithm 1, on one page. **Start here.**
side.py          the solves of Φ and G on one side; operators.py has their matrices, and scheme.py their time steps
objective.py     the control problem of one side; objectives.py offers both, for a loop of one's own
lowrank.py       the direct solver: a faster way to the same controls
problem.py       from measurements to both sides' problems, and their basis
measurements.py  price and rate at each step: smoothing.py, regression.py and splines.py; under net buying, impact.py
uncertainty.py   the expected error, from which α is chosen and band.py makes the band
verdict.py       whether any density of the right sign explains exact data; doubts.py has other reasons for doubt
estimator.py     all of it in order, by settings.py; history.py gives earlier times
state.py         what the rest of the library sees
"""
