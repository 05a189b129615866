"""What is chosen from the data: the window, the domain, the cost and the diffusivity.

choices.py       first choices, from the prices alone
diffusivity.py   the profile likelihood of the diffusivity;  cost.py what net buying tells of the cost
alternatives.py  other hypotheses that may explain a misfit: another domain, or traders who flow in
conclusions.py   what all that says: what is found, what is rejected, and the uncertainty that is left

All but the first rest on the marginal likelihood of the Kalman filter, in estimators/bayes/marginal.py.
"""
