"""The Boltzmann-type model, in which buyers and vendors overlap: its solver and its estimator."""
