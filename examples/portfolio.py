"""The long-only portfolio of least risk that is expected to return 7% a year."""

import numpy as np
from scipy.optimize import LinearConstraint

import fejer
from fejer import sets

# Made-up figures.
assets = ["bills", "bonds", "property", "shares", "commodities"]
returns = np.array([0.02, 0.04, 0.07, 0.09, 0.03])
volatility = np.array([0.01, 0.06, 0.14, 0.18, 0.22])
correlation = np.array(
    [
        [1.0, 0.2, 0.0, 0.0, 0.0],
        [0.2, 1.0, 0.2, 0.1, 0.0],
        [0.0, 0.2, 1.0, 0.5, 0.3],
        [0.0, 0.1, 0.5, 1.0, 0.4],
        [0.0, 0.0, 0.3, 0.4, 1.0],
    ]
)
covariance = correlation * np.outer(volatility, volatility)

result = fejer.minimize(
    lambda weights: weights @ covariance @ weights,
    np.full(5, 0.2),
    jac=lambda weights: 2 * covariance @ weights,
    constraints=[sets.Simplex(), LinearConstraint(returns, lb=0.07)],
)

print(result.message)
for asset, weight in zip(assets, result.x, strict=True):
    print(f"{asset:12} {weight:6.1%}")
print(f"return {returns @ result.x:.2%}, volatility {np.sqrt(result.fun):.2%}")
