"""The method `boltzmann`. Its unknowns are the start of a run, and the run's two coefficients.

start.py         the unknowns and their prior;  window.py maps them to what would have been measured
assimilation.py  the first guesses, and a fit from each;  doubts.py says what is doubtful
component.py     the Gaussian of one fit;  posterior.py is a mixture of them
estimator.py     what the rest of the library sees, with the options in settings.py
"""
