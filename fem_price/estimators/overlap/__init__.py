"""The estimator of the Boltzmann-type model: strong-constraint 4D-Var, by the Levenberg–Marquardt method.

The unknowns are the start of a run and its coefficients. The bands come from Laplace's approximation.

start.py         the unknowns and their prior;  window.py maps them to what would have been measured
fitting.py       the minimisation;  errors.py fits the noise meanwhile, and assimilation.py gives the first guesses
uncertainty.py   the covariance, and tests of what was given;  doubts.py says what is doubtful
component.py     the Gaussian of one fit;  posterior.py is a mixture of them
estimator.py     what the rest of the library sees, with the options in settings.py
"""
