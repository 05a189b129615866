"""The vertices of the two meshes: the price interval, and the unit interval graded toward the price."""

from .graded import graded_unit_interval, grading
from .uniform import price_interval

__all__ = ["graded_unit_interval", "grading", "price_interval"]
