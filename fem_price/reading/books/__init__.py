"""A table of an order book's levels becomes a `Book`."""
