"""UFL alone: the weak forms of the transformed density F, the adjoint Φ and the dual G, a file for each.

A weak form is a function of a trial function, a test function and the coordinate, and returns its terms by name.
Whatever changes with time is a scalar factor of a term, so each term is assembled once.
"""
