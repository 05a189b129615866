"""A user's file becomes a `Series` or a `Book`. The rest of the package uses only the names below.

Data passes through the folders `source`, `table`, `columns` and `records`. Then trades and bars go on to `bins`, and
the levels of a book to `books`. `cells` turns text into numbers and times for all of them.
"""

from .bins.series import to_series as to_series
from .books.reading import read_book_beside as read_book_beside
from .books.reading import read_snapshots as read_snapshots
from .books.reading import thinned as thinned
from .config import read_config as read_config
from .curves import read_density as read_density
from .curves import read_sides as read_sides
from .describing import describe as describe
from .describing import describe_book as describe_book
from .options import OF_TRADES as OF_TRADES
from .options import ReadOptions as ReadOptions
from .orders import read_orders as read_orders
from .readers import read_book as read_book
from .readers import read_series as read_series
from .records.reading import read_records as read_records
from .source.files import source_name as source_name
from .table.frames import is_frame as is_frame
