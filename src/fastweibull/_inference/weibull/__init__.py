"""The intervals that use the form of one Weibull distribution."""
