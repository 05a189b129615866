"""The method `book`: ridge regression of the mid price's next move on where heat flow takes the visible orders.

heat.py has the signal, regression.py the fit, and estimator.py what the rest of the library sees.
"""
