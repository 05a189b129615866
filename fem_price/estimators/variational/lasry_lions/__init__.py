"""The method `4dvar`, for any market of the Lasry–Lions model.

start.py       the unknown start and its prior;  window.py has the samples, and trial.py the run that is fitted to them
search.py      from a series to the posterior's peaks;  profile.py holds parameters at given values
component.py   the Gaussian about one peak;  state.py is their mixture
testing.py     the test of a market, and what it cannot tell
estimator.py   what the rest of the library sees, with the options in settings.py
"""
