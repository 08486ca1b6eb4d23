"""Sample sizes and confidence bounds.

`log_inv_delta` is ln(1 / the probability of failing), and `log_sets` ln of the number of seed sets.
"""

from __future__ import annotations

import math

GREEDY_RATIO = 1 - 1 / math.e
# New seeds that add less than this share of what the fixed ones achieve are only resolved to
# epsilon times that share. The guarantee on the total is unharmed, and the work stays bounded.
NEGLIGIBLE_SHARE = 0.05


def log_choose(n: int, k: int) -> float:
    """ln of the number of seed sets. Beyond n / 2, smaller sets are the more numerous."""
    k = min(k, n // 2)
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def lambda_star(n: int, log_sets: float, epsilon: float, log_inv_delta: float) -> float:
    """Samples times OPT that greedy needs (Banerjee, Chen and Lakshmanan, Equation 6)."""
    alpha = math.sqrt(log_inv_delta + math.log(2))
    beta = math.sqrt(GREEDY_RATIO * (log_sets + log_inv_delta + math.log(2)))
    return 2 * n * (GREEDY_RATIO * alpha + beta) ** 2 / epsilon / epsilon


def lambda_prime(n: int, log_sets: float, epsilon: float, log_inv_delta: float) -> float:
    """Samples times x that it takes to test whether OPT is at least x (Equation 7)."""
    return (2 + 2 * epsilon / 3) * (log_sets + log_inv_delta) * n / epsilon / epsilon


def mean_at_least(total: float, log_inv_delta: float) -> float:
    """A lower bound on the mean of a sum of [0, 1] terms (Tang et al. 2018, Lemma 4.2)."""
    root = math.sqrt(total + 2 * log_inv_delta / 9) - math.sqrt(log_inv_delta / 2)
    return max(0.0, max(0.0, root) ** 2 - log_inv_delta / 18)


def mean_at_most(total: float, log_inv_delta: float) -> float:
    """An upper bound on the mean of a sum of [0, 1] terms (Tang et al. 2018, Lemma 4.3)."""
    return (math.sqrt(total + log_inv_delta / 2) + math.sqrt(log_inv_delta / 2)) ** 2


def mean_at_least_bernstein(
    mean: float, stderr: float, samples: int, highest: float, log_inv_delta: float
) -> float:
    """Empirical Bernstein, for terms in [0, highest] (Maurer and Pontil 2009, Theorem 4)."""
    log_inv_delta += math.log(2)
    return max(
        0.0,
        mean
        - stderr * math.sqrt(2 * log_inv_delta)
        - 7 * highest * log_inv_delta / (3 * (samples - 1)),
    )
