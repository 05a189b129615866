"""A user's file becomes a `Series`."""
