"""Records become a `Series`."""
