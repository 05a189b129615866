"""The method `4dvar`, for any market of the Lasry–Lions model.

start.py       the unknown start and its prior;  window.py has the samples, and trial.py the run that is fitted to them
search.py      from a series to the posterior's peaks;  marginal.py has the likelihood of given parameters
component.py   the Gaussian about one peak;  state.py is their mixture
testing.py     the test of a market, and what it cannot tell;  blame.py finds the number that would mend it
estimator.py   what the rest of the library sees, with the options in settings.py

A parameter's band goes from inference/laplace.py, through estimator.py, to results/fits.py.
"""
