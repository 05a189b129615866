"""The forward problem: transform the density, solve the heat equation, find the price, transform back."""
