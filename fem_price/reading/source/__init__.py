"""Paths and streams become bytes: found, unpacked and decoded."""
