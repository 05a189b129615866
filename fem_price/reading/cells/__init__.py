"""Text becomes numbers and times."""
