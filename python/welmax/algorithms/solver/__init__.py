"""The default solver, `auto`: a local search on sampled welfare, with a proof of its quality.

Start at `loop`. It asks the `schedule` what to do next, and has the `search` make a round or the
`proof` make an attempt. `frontier` and `robust` build on the loop, and `tuning` holds the main
tuned numbers.
"""
