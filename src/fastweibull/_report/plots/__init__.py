"""Plots. Importing this package imports Matplotlib, so only the `plot` methods do."""

from fastweibull._native.extras import require

require("matplotlib", "plot")
