"""One Weibull distribution: `fit`, `weibayes`, and the intervals and tests that use its form."""
