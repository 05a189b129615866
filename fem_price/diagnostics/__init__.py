"""How far to trust an answer, for every estimator."""
