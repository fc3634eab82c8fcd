"""The former home of the class table, for the modules that still import it from here."""

from fastweibull._results.class_table import ClassTable, tabulate, warn_of_values_on_edges

__all__ = ["ClassTable", "tabulate", "warn_of_values_on_edges"]
