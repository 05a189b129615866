"""Twin experiments: simulate a truth, measure it with noise, reconstruct it, and score the result.

grid.py turns the settings into cases, truths.py simulates, experiment.py runs and scores them all, and table.py
lists the scores.
"""
