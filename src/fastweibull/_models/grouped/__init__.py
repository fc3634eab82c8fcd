"""A Weibull for each of many groups: `fit_many` and `simulate`."""
