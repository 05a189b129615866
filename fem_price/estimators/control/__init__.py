"""The paper's estimator: adjoint boundary control."""
