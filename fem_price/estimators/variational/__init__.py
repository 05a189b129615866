"""Strong-constraint 4D-Var: the start, and any unknown numbers, whose run is nearest to the samples.

The minimiser, the noise, Laplace's approximation and the tests are in inference/. A model supplies a `Trial`.

lasry_lions/  the method 4dvar          boltzmann/  the method boltzmann
mixture.py    the bands of either       residuals.py  what a fit of either leaves over
"""
