"""The estimator `book`: the model started from the visible orders."""
