"""Solvers for residuals: least squares and equations."""
