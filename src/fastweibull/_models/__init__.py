"""A folder for each model, with its likelihood's bridge, its fitting function and its result."""
