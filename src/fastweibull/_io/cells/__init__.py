"""Reading a column's cells as numbers, dates, classes, statuses or labels."""
