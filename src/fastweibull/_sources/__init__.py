"""Sums over rows that are not in memory."""
