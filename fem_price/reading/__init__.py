"""A user's file becomes a `Series`. A file's name begins with its stage.

source    paths and streams become bytes: found, unpacked and decoded
grid      bytes or a DataFrame become named columns of cells
columns   which of them hold the time, the price and the volume
cells     text becomes numbers, times and sides
records   the rows that are trades, bars or samples of one instrument, in order and once
binning   those become a `Series`

The rest of the package uses only the names below.
"""

from .binning import to_series as to_series
from .config import read_config as read_config
from .options import ReadOptions as ReadOptions
from .orders import read_orders as read_orders
from .readers import describe as describe
from .readers import read_density as read_density
from .readers import read_series as read_series
from .readers import read_sides as read_sides
from .records import read_records as read_records
from .source import source_name as source_name
