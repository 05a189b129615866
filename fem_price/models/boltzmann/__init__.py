"""The Boltzmann-type model: buyers and vendors overlap, and trade at every price."""
