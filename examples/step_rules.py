"""Compare the step rules of the gradient method on a quadratic with condition number 10."""

import numpy as np

import fejer
from fejer import diagnostics, methods, steps

curvatures = np.array([2.0, 20.0])
rules = {
    "fixed at 1/L": steps.Lipschitz(20),
    "exact": steps.Exact(),
    "Armijo": steps.Armijo(),
    "proximal": steps.Proximal(weight=1),
    "Barzilai-Borwein": steps.BarzilaiBorwein(),
}
results = {
    name: fejer.minimize(
        lambda x: curvatures @ x**2 / 2,
        [10, 1],  # the worst start for exact steps: their rate is (10 - 1) / (10 + 1)
        jac=lambda x: curvatures * x,
        method=methods.GradientDescent(step=rule),
        trace=True,
    )
    for name, rule in rules.items()
}

print(f"{'rule':17} {'iterations':>10} {'values':>7}  order")
for name, result in results.items():
    order = diagnostics.convergence_order(result, limit=[0, 0])
    print(f"{name:17} {result.nit:10} {result.nfev:7}  {order}")
