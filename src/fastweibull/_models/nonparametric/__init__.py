"""Kaplan-Meier's and Turnbull's estimates, as the user asks for them."""
