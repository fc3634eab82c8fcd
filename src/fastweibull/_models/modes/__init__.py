"""Failures of known causes: `fit_modes`."""
