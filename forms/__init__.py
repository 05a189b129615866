"""UFL alone: the weak forms, a file for each equation.

side.py       the traders on one side of the price. **A new term of the model goes here.**
heat.py       the transformed density F, by which the paper's own model is run forward
boltzmann.py  the Boltzmann-type model
product.py    the L² product
"""
