"""The default solver, `auto`: a local search on sampled welfare, with a proof of its quality.

Start at `loop`. It asks the `schedule` what to do next, and has the `search` make a round or the
`proof` make an attempt. `frontier` and `robust` build on the loop, and `tuning` holds the main
tuned numbers.

These terms are used throughout:

- A *root* is one sampled user, with the live arcs that lead to it. A seed *hits* a root that it
  reaches. A round's *size* is its number of roots.
- The *incumbent* is the best allocation so far, and the answer whenever the loop stops.
- *Candidates* are the few nodes that a round considers as seeds. *Leaders* are the likely seeds
  among them. A node is *unseen* until it has been a candidate.
- An *offer* is a set of items that is given to one node in one step.
- The *value* of an allocation is its welfare, or under another objective its gain over the fixed
  seeds alone.
- The *regret* is the share of the value that more samples would still gain.
- A *floor* is a required minimum for an item's adopters or for a group's welfare.
- The *dual* is the Lagrangian dual that bounds the best value from above. The *gap* is the share of
  that bound which the allocation may leave unproved.
"""
