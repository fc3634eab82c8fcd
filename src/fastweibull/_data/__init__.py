"""Checking a call: its options, its columns and its groups."""
