"""Statistics that know no market.

gaussian.py      conditioning a Gaussian on linear measurements
noise.py         the measurements' errors, and the fit of their size
gauss_newton.py  the most probable unknowns of a nonlinear model: strong-constraint 4D-Var
laplace.py       the Gaussian about them, and the evidence
correlation.py   how long the errors last, and how their size changes over time
significance.py  whether the data speak against the model, or against one of its numbers
"""
