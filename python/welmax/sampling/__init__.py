"""Random samples of a diffusion: pools of reverse reachable (RR) sets, and estimates of welfare.

Start at `source`, whose `SampleSource` every algorithm draws from. `rr_sets` has the pools on which
seeds are chosen, and `scoring` estimates an allocation's welfare until a rule from `stopping` is
met. `shards` lets the same code run in this process or on a `cluster`.
"""
