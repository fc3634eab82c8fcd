"""Distributions with known parameters."""
