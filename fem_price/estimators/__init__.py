"""From measurements to a density. Each estimator follows `protocol.py`, and none imports another."""
