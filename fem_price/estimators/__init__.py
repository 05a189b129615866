"""The estimators. Each follows protocol.py, and none imports another.

control/      the paper's adjoint boundary control       bayes/  a Kalman filter
variational/  4D-Var, for either model                   book/   a regression on an order book

likelihood.py is what a fit of the market needs of one, and rolling.py what a backtest gives one. tape.py is the
regression that sets the size of an order's impact.
"""
