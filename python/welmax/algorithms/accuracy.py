"""How exact an answer must be, and when the default solver may stop."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..base import checks
from ..campaign.keywords import AccuracyOptions, CertifyOptions, NotGiven, defaults_of
from ..errors import InputError

# Whatever `ell` is, a proof fails with no more than this probability.
_LARGEST_USUAL_DELTA = 0.01


@dataclass(frozen=True)
class Accuracy:
    """The ε and δ of a guarantee: it gives up ε of the optimum, and fails with probability δ."""

    epsilon: float
    # ln(1/δ), where δ is the probability that a guarantee fails.
    log_inv_delta: float
    # The number of proofs that share the user's δ, and so hold together.
    proofs: int = 1

    @classmethod
    def checked(cls, options: AccuracyOptions, num_nodes: int) -> Accuracy:
        """Build it from `epsilon`, and from `confidence` or else `ell`, for which δ = 1/n^ell."""
        epsilon, ell = checks.epsilon(options["epsilon"]), options["ell"]
        if options["confidence"] is not None:
            if not isinstance(ell, NotGiven):
                raise InputError("give confidence or ell, not both: each says how sure a proof is")
            return cls(epsilon, -math.log1p(-checks.share(options["confidence"], "confidence")))
        ell = checks.real(checks.positive(ell, "ell"), "ell", 0, 100)
        return cls(epsilon, max(ell * math.log(num_nodes), -math.log(_LARGEST_USUAL_DELTA)))

    def shared_among(self, proofs: int) -> Accuracy:
        """Return the accuracy that each of several proofs needs, for all to hold together."""
        return Accuracy(self.epsilon, self.log_inv_delta + math.log(proofs), proofs)

    def effort(self, num_nodes: int) -> float:
        """Return the samples that this accuracy takes, as a multiple of those at the defaults."""
        defaults: Any = defaults_of(AccuracyOptions)
        usual = self.checked(defaults, num_nodes)
        return (usual.epsilon / self.epsilon) ** 2 * (self.log_inv_delta / usual.log_inv_delta)

    @property
    def confidence(self) -> float:
        """The probability 1 - δ that all the proofs hold.

        It is rounded so that a requested 0.99 comes back exactly, but it is never rounded up to 1.
        """
        log_delta = math.log(self.proofs) - self.log_inv_delta
        return min(round(-math.expm1(log_delta), 15), math.nextafter(1, 0))

    @property
    def ratio(self) -> float:
        """The share of the optimum that greedy guarantees."""
        return 1 - 1 / math.e - self.epsilon


@dataclass(frozen=True)
class SolverEffort:
    """The keywords that only steer an algorithm: when it stops, and whether it proves anything."""

    # These two are for greedyWM, and the others for the default solver.
    worlds: int | None = None
    lazy: bool = False
    gap: float | None = None
    # In seconds from the start of the run.
    time_limit: float | None = None
    certify: bool = True

    @classmethod
    def checked(cls, options: CertifyOptions) -> SolverEffort:
        """Build it from a call's options. A call that does not take them gets the defaults."""
        given: Any = options
        worlds, gap, time_limit = map(given.get, ("worlds", "gap", "time_limit"))
        certify = checks.flag(given.get("certify", True), "certify")
        for name in ("gap", "confidence", "ell"):
            if not certify and not isinstance(given.get(name), NotGiven | None):
                raise InputError(f"{name} is about the certificate, which certify=False leaves out")
        return cls(
            None if worlds is None else checks.whole(worlds, "worlds", 1, 10**9),
            checks.flag(given.get("lazy", False), "lazy"),
            None if gap is None else checks.share(gap, "gap"),
            None if time_limit is None else checks.positive(time_limit, "time_limit"),
            certify,
        )

    @property
    def in_use(self) -> dict[str, str]:
        """From the keywords that are not at their defaults to how messages name them."""
        return {
            name: f"{name}=False" if value is False else name
            for name, value in vars(self).items()
            if value != getattr(SolverEffort, name)
        }
