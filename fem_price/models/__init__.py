"""What the state of a market is, how it moves, and what is observed of it."""
