"""Solvers for smooth pieces and constraints: minimax and nonlinear programs."""
