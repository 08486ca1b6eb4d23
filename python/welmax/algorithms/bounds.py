"""Sample sizes and confidence bounds.

`log_inv_delta` is ln(1 / the probability of failing), and `log_sets` ln of the number of seed sets.
"""

from __future__ import annotations

import math

GREEDY_RATIO = 1 - 1 / math.e
# New seeds that add less than this share of what the fixed ones achieve are only resolved to
# epsilon times that share. The guarantee on the total is unharmed, and the work stays bounded.
NEGLIGIBLE_SHARE = 0.05
# High stakes suit terms that hardly vary, and low ones those that do. Each gets a share of δ.
_STAKES = (0.9, 0.55, 0.25, 0.08, 0.02)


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


def share_at_most(share: float, samples: int, log_inv_delta: float) -> float:
    """An upper bound on the mean of [0, 1] terms that average `share` (Hoeffding, 1963)."""
    low, high = share, 1.0
    while high - low > 1e-7 * high:
        mean = (low + high) / 2
        divergence = (1 - share) * (math.log1p(-share) - math.log1p(-mean))
        divergence += share and share * math.log(share / mean)
        low, high = (low, mean) if samples * divergence >= log_inv_delta else (mean, high)
    return high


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


def mean_at_least_betting(mean: float, stderr: float, samples: int, log_inv_delta: float) -> float:
    """For terms that are not negative, of any range, by betting (Waudby-Smith and Ramdas, 2024).

    At the true mean m, the product of 1 + stake * (term / m - 1) has mean 1, so by Markov it is
    rarely large; and it falls as m rises. This is the m at which a lower bound on its logarithm,
    from the first two moments (Fan, Grama and Liu, 2015), reaches ln(1/δ).
    """
    if mean <= 0:
        return 0.0
    variance = (stderr / mean) ** 2 * (samples - 1)
    needed = (log_inv_delta + math.log(len(_STAKES))) / samples
    best = 0.0
    for stake in _STAKES:
        # With mean / m = 1 + d: stake * d - psi * (d^2 + (1 + d)^2 * variance) = needed.
        psi = -math.log1p(-stake) - stake
        square, linear, constant = (
            psi * (1 + variance),
            stake - 2 * psi * variance,
            psi * variance + needed,
        )
        if linear > 0 and (discriminant := linear**2 - 4 * square * constant) >= 0:
            best = max(best, mean / (1 + 2 * constant / (linear + math.sqrt(discriminant))))
    return best
