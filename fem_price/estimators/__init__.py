"""The estimators. Each follows protocol.py, and none imports another.

control/      the paper's adjoint boundary control       bayes/  a Kalman filter
variational/  4D-Var, for either model                   book/   a regression on an order book

rolling.py is what a backtest gives one. response.py fits a tape's response to net buying, tape.py has the plain figures
beside it, and execution.py makes an `Impact`.
"""
