"""Bytes or a DataFrame become named columns of cells."""
