"""A user's file becomes a `Series`. A file's name begins with its stage.

source    paths and streams become bytes: found, unpacked and decoded
grid      bytes or a DataFrame become named columns of cells
columns   which of them hold the time, the price and the volume
cells     text becomes numbers, times and sides
records   the rows that are trades, bars or samples of one instrument, in order and once
binning   those become a `Series`

`readers` and `orders` hold the functions that users call, `options` their options, and `config` reads a TOML file.
"""
