"""The method `bayes`: a Gaussian-sum extended Kalman filter, with hyperparameters fitted by the marginal likelihood.

The state is (c, e₁, e₂): the transformed density F in a basis of slow modes, and the present errors of the price and
the rate, which may be correlated in time. The process noise is random order flow.

One filter
    kalman.py       the Gaussian state and **the Kalman update**; scalars.py has the scalars beside it
    dynamics.py     the state equation and the prediction; modes.py has the basis, and prior.py the first state
    observation.py  the measurement equations, linearised; field.py reads F at a point, and finds the price
    filtering.py    the loops over samples and over a forecast, which compiled.py hands to Numba, with vectors.py
    outliers.py, rounding.py, outsiders.py   robustness, prices on a tick, and outside orders
    component.py    one filter in the data's units;  smoother.py is its Rauch–Tung–Striebel smoother
Its hyperparameters
    marginal.py     **the marginal likelihood**, from the innovations' densities in innovations.py
    hyperpriors.py  their priors;  scoring.py finds the maximum, by Fisher scoring
    hypotheses.py   process noise or none, and the sigma points that stand for what is uncertain
The mixture of filters
    fitting.py      chooses the components;  mixture.py runs them, storage.py saves them, and
                    widening.py carries them into a wider domain
    posterior.py    densities, intervals and forecasts, from each component's in normals.py
    execution.py    the effect of an order
    estimator.py    what the rest of the library sees, with the options in settings.py
"""
