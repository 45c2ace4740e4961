"""Loops over memory: the only pointers, and the only calls of BLAS and LAPACK."""
