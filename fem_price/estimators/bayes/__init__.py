"""The Gaussian estimator: a Kalman filter on the slow modes of the heat problem."""
