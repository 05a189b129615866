"""Many runs: the paper's experiments, sweeps and backtests, shared among MPI ranks."""
