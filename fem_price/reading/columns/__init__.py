"""Which columns hold the time, the price and the volume."""
