"""The estimator of the Boltzmann-type model: Gauss–Newton on the start of a run."""
