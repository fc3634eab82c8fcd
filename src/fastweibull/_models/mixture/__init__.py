"""Two kinds of unit that no row tells apart: `fit_mixture` and `fit_cure`."""
