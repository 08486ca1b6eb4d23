"""The proof: a lower bound on the incumbent's value, and an upper bound on the best value.

Start at `prover`, which makes one attempt at both. `conditions` holds all that keeps them true,
apart from any tuning.
"""
