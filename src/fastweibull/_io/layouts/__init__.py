"""The ways in which people lay out life data."""
