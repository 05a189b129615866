"""UFL alone: the weak forms of the transformed density F, the adjoint Φ and the dual G.

Each form is a function of a trial function, a test function and the coordinate. Whatever changes with time is a
scalar factor outside the form, so each is assembled once.
"""
