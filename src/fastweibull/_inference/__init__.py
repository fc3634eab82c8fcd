"""Intervals and tests, for any model that follows `protocol.FittedModel`."""
