"""Logistic regression on generated data that stays in the memory of a Dask cluster.

For each call, only the weights travel to the workers, and only a value and a gradient come back.
"""

import dask
import dask.array as da
import numpy as np
from dask.distributed import Client

import fejer

TRUTH = np.array([1.5, -2.0, 0.5, 0.0, 1.0])


def generate(rows, chunk):
    """Features and labels that the workers make and keep."""
    rng = da.random.default_rng(0)
    features = rng.standard_normal((rows, len(TRUTH)), chunks=(chunk, -1))
    chance = 1 / (1 + da.exp(-features @ TRUTH))
    return dask.persist(features, rng.random(rows, chunks=chunk) < chance)


def loss(weights, features, labels):
    scores = features @ weights
    softplus = da.logaddexp(0, scores)
    value = (softplus - labels * scores).mean()
    gradient = (da.exp(scores - softplus) - labels) @ features / len(labels)
    return dask.compute(value, gradient)  # together, so that the scores are computed once


def fit(features, labels):
    return fejer.minimize(loss, np.zeros(features.shape[1]), args=(features, labels), jac=True)


if __name__ == "__main__":
    # For a cluster of several machines, give its scheduler's address instead.
    with Client(host="127.0.0.1", dashboard_address="127.0.0.1:0"):
        print(fit(*generate(rows=2_000_000, chunk=250_000)))
