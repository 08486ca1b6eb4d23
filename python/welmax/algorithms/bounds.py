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


def regret_from_lead(lead: float, growth: float) -> float:
    """What more samples would still gain, from an answer's lead over one from fewer samples.

    On its own samples an answer looks better by about as much as it is really worse. So it leads by
    both regrets together, and a regret falls at least as sampling error does.
    """
    return lead / (math.sqrt(growth) + 1)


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


class Bets:
    """A lower bound on the mean of terms that are not negative, of any range, by betting
    (Waudby-Smith and Ramdas, 2024).

    At the true mean m, the product of 1 + stake * (term / m - 1) is a martingale of mean 1, so by
    Ville's inequality it is rarely ever large; and it falls as m rises. The bound is the m at which
    a lower bound on its logarithm, from the terms' first two moments (Fan, Grama and Liu, 2015),
    reaches ln(1/δ). Each stake must be chosen before the terms that it is placed on are seen.
    """

    def __init__(self) -> None:
        self.terms = 0
        # Means are kept in this unit, so that their squares neither overflow nor vanish.
        self._unit = 0.0
        # The logarithm is at least linear / m - square / m^2 - constant.
        self._square = self._linear = self._constant = 0.0

    def place(self, stake: float, mean: float, relative_variance: float, terms: int) -> None:
        """`relative_variance` is the terms' variance over the square of their mean."""
        self._unit = self._unit or mean
        mean, penalty = mean / (self._unit or 1), _penalty(stake)
        self.terms += terms
        self._square += terms * penalty * mean**2 * (1 + relative_variance)
        self._linear += terms * (stake + 2 * penalty) * mean
        self._constant += terms * (stake + penalty)

    def mean_at_least(self, log_inv_delta: float) -> float:
        constant = self._constant + log_inv_delta
        discriminant = self._linear**2 - 4 * self._square * constant
        if discriminant <= 0:
            return 0.0
        return self._unit * (self._linear + math.sqrt(discriminant)) / (2 * constant)


def _penalty(stake: float) -> float:
    """ln(1 + stake * y) is at least stake * y - penalty * y^2, for every y from -1 up."""
    return -math.log1p(-stake) - stake


def samples_to_bet(
    margin: float, relative_variance: float, log_inv_delta: float
) -> tuple[float, float]:
    """The best stake for a bound that is a share `margin` below the mean, and the terms needed."""
    lead = margin / (1 - margin)
    second_moment = lead**2 + relative_variance * (1 + lead) ** 2
    stake = min(_STAKES[0], lead / (lead + second_moment))
    growth = stake * lead - _penalty(stake) * second_moment
    return stake, log_inv_delta / growth if growth > 0 else math.inf


def mean_at_least_betting(mean: float, stderr: float, samples: int, log_inv_delta: float) -> float:
    """From terms that are already drawn, so that several stakes must share δ."""
    if mean <= 0:
        return 0.0

    def at(stake: float) -> float:
        bets = Bets()
        bets.place(stake, mean, (stderr / mean) ** 2 * (samples - 1), samples)
        return bets.mean_at_least(log_inv_delta + math.log(len(_STAKES)))

    return max(map(at, _STAKES))
