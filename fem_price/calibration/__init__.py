"""What is chosen from the data: the window, the domain, the cost and the diffusivity."""
