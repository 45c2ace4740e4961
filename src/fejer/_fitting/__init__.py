"""Fit a model with named parameters to data: `fit` and `fit_many`."""
