"""A smooth surface through scattered values, with its uncertainty."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander2d

from ..arguments import Array


class Smooth(NamedTuple):
    """A Chebyshev series on the square from −1 to 1."""

    degrees: tuple[int, int]
    coefficients: Array
    errors: Array  # each row is one independent standard error of the coefficients, from the noise
    doubts: Array  # likewise, from what the data leave open, such as the shape between two isotherms

    def terms(self, x: Array, y: Array) -> Array:
        return np.asarray(chebvander2d(x, y, self.degrees))


def smooth(
    x: Array, y: Array, values: Array, noise: Array, degrees: tuple[int, int], noise_known: bool
) -> Smooth:
    """Bayesian least squares, which expects the coefficients to shrink geometrically with their degree.

    The two rates of shrinking and a factor on the noise are those that make the data most probable, so
    there is no degree to choose by hand. A known noise may be raised by the scatter, but never lowered.
    """
    mean = np.zeros((degrees[0] + 1) * (degrees[1] + 1))
    mean[0] = values.mean()
    augmented = np.column_stack([chebvander2d(x, y, degrees), values - mean[0]]) / noise[:, None]
    reduced = np.linalg.qr(augmented).R  # as informative as all the rows, and small
    design, target = reduced[:, :-1], reduced[:, -1]
    variances = (np.geomspace(1, 1e4, 41) if noise_known else np.geomspace(1e-8, 1e-1, 71))[:, None] ** 2

    candidates = []
    for x_rate, y_rate in product((0.1, 0.2, 0.3, 0.45, 0.6), (0.05, 0.1, 0.2, 0.3, 0.45)):
        prior = (
            mean[0] * np.outer(x_rate ** np.arange(degrees[0] + 1), y_rate ** np.arange(degrees[1] + 1)).ravel()
        )
        left, strengths, _ = np.linalg.svd(design * prior, full_matrices=False)
        along = left.T @ target
        across = np.sum((target - left @ along) ** 2)
        total = strengths**2 + variances
        cost = np.sum(along**2 / total + np.log(total), axis=1, keepdims=True)  # −2 ln(evidence)
        cost += across / variances + (values.size - strengths.size) * np.log(variances)
        candidates.append((cost.min(), variances.flat[cost.argmin()], prior))
    _, variance, prior = min(candidates, key=lambda candidate: candidate[0])

    solver = np.linalg.pinv(np.vstack([design * prior / np.sqrt(variance), np.eye(prior.size)]))
    from_data, from_prior = np.split(solver.T * prior, [target.size])
    return Smooth(degrees, mean + target @ from_data / np.sqrt(variance), from_data, from_prior)
