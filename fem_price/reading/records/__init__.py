"""The rows that are trades, bars or samples of one instrument, in order and once."""
