"""Checks for what may be wrong with a table. They return notes, and never change the data."""
