"""Fit a Weibull distribution to lifetimes by maximum likelihood, where some parts still work."""

import numpy as np

import fejer

# Generated data: 400 parts, in a test that ends after 1,500 hours.
lifetimes = 1200 * np.random.default_rng(0).weibull(1.8, 400)
failed = lifetimes < 1500
hours = np.minimum(lifetimes, 1500)


def negative_log_likelihood(parameters):
    shape, scale = parameters
    age = hours / scale
    log_hazard = np.log(shape / scale) + (shape - 1) * np.log(age[failed])
    return np.sum(age**shape) - np.sum(log_hazard)


# The parameters differ in size by a factor of 1,000, and need no rescaling.
result = fejer.minimize(negative_log_likelihood, [1, 1000], bounds=[(0.01, None), (1, None)])

print(result.message)
print(f"{failed.sum()} of {len(hours)} parts failed")
print(f"shape {result.x[0]:.4f}, scale {result.x[1]:.1f} hours")
