"""Minimization in one variable."""
