"""Known modes, cure models and mixtures, as intervals, printouts and plots see them."""
