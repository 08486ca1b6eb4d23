"""The algorithms that choose seeds. Each is a function from a `Problem` to a `Solution`.

Start at `problem`, which defines those two, and at `registry`, which lists the algorithms. `solver`
is the default algorithm, with its certificate. `published` has the algorithms that come with a
theorem, and `baselines` their rivals. The other modules hold the statistics and the greedy routines
that these share.
"""
