"""The Lasry–Lions model, run forward. simulation.py is the entrance, and chooses between two solvers.

By the transform, for the paper's model: transform the density, solve the heat equation, find the price, transform back.
    evolve.py     the run;  transform.py, heat.py and price.py are its steps
    forced.py     the price under outside orders, and ring.py what they add to the transformed density
By tracking the price, for any market: solve for the density itself, on two meshes that meet at the price.
    tracking.py   the run;  stepper.py chooses the time steps and finds the price;  step.py takes one step

exact.py has closed forms, and initial.py checks a start.
"""
