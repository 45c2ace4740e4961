"""Solvers for functions with kinks: the bundle and proximal point methods."""
