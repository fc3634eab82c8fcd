"""Weibull regression: the calls and their results."""
