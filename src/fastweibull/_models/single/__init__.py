"""One Weibull distribution for one sample."""
