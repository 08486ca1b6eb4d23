"""The search: from the simple plans to an incumbent that no user would improve.

Start at `searcher`, which makes one round. It finds `candidates`, and runs a `local_search` among
them on one or both `sources` of gains: reverse `sketches` and `forward` worlds. A test on the true
cascade decides whether the answer replaces the `incumbent`. Then `pricing` looks at every user, for
those whom the search should have seen.
"""
