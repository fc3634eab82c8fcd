"""One Weibull distribution for each of many groups."""
