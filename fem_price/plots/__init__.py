"""Figures. Each function returns a Matplotlib `Figure` that needs no display."""
