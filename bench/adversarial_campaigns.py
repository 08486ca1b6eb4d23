"""A seeded family of campaigns, of 300 to 3,000 users, on which rankings by reach go wrong."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

import welmax as wm

Rng = np.random.Generator
ONE = {"a": 1}


class Campaign(NamedTuple):
    graph: wm.Graph
    catalog: wm.Catalog
    budgets: dict[str, int]
    # The options that say how items spread and what counts, and those that limit the seeds.
    diffusion: dict[str, Any]
    limits: dict[str, Any]


class Layout:
    """A graph under construction. Each piece that is added gets users of its own."""

    def __init__(self, rng: Rng) -> None:
        self.rng, self.users = rng, 0
        self.arcs: dict[tuple[int, int], float] = {}
        # The users of each piece, with its hub first.
        self.pieces: list[list[int]] = []

    def new_users(self, number: int) -> list[int]:
        self.users += number
        return list(range(self.users - number, self.users))

    def link(self, u: int, v: int, chance: float, both_ways: bool = False) -> None:
        for arc in [(u, v), (v, u)][: 1 + both_ways] if u != v else ():
            self.arcs[arc] = chance

    def add_piece(self, size: int, shape: str, chance: float, both_ways: bool) -> list[int]:
        users = self.new_users(size)
        for place, v in enumerate(users[1:], 1):
            tellers = {"star": 1, "tree": place, "mesh": place}[shape]
            for _ in range(1 + (shape == "mesh")):
                self.link(users[self.rng.integers(tellers)], v, chance, both_ways)
        self.pieces.append(users)
        return users

    def graph(self) -> wm.Graph:
        ends, chances = zip(*self.arcs, strict=True), list(self.arcs.values())
        return wm.Graph.from_edges(*ends, probability=chances, nodes=range(self.users))


def pick(rng: Rng, *options: Any) -> Any:
    return options[rng.integers(len(options))]


def pieces(rng: Rng, users: int) -> Layout:
    """Many separate communities of about one size."""
    layout, size = Layout(rng), min(pick(rng, 8, 15, 40, 120, 280), users // 4)
    shape, chance = pick(rng, "star", "star", "tree", "mesh"), pick(rng, 1, 1, 0.8, 0.45)
    both_ways = bool(rng.random() < 0.5)
    while layout.users < users:
        layout.add_piece(int(size * rng.uniform(0.8, 1.1)), shape, chance, both_ways)
    return layout


def network(rng: Rng, users: int) -> Layout:
    """One network, with hubs or without, directed or not, under one of four kinds of probability."""
    layout, edges = Layout(rng), int(users * rng.uniform(1.2, 3))
    layout.pieces = [own.tolist() for own in np.array_split(layout.new_users(users), 12)]
    popularity = 1 / np.arange(1, users + 1) ** pick(rng, 0, 0.8)
    sources = rng.permutation(users)[rng.choice(users, edges, p=popularity / popularity.sum())]
    both_ways = bool(rng.random() < 0.5)
    for u, v in zip(sources.tolist(), rng.integers(users, size=edges).tolist(), strict=True):
        layout.link(u, v, 1, both_ways)
    targets = np.array([v for _, v in layout.arcs])
    critical = users / len(targets)
    chances = pick(
        rng,
        1 / np.bincount(targets)[targets],
        np.full(len(targets), min(1, critical * pick(rng, 0.5, 1.5))),
        rng.choice([0.03, 0.2, 0.9], len(targets)),
        np.ones(len(targets))
        if users <= 800
        else rng.uniform(0, min(1, 2 * critical), len(targets)),
    )
    layout.arcs = dict(zip(layout.arcs, chances.tolist(), strict=True))
    return layout


def any_layout(rng: Rng, users: int) -> Layout:
    return pick(rng, pieces, network)(rng, users)


def some(rng: Rng, layout: Layout, number: int) -> list[int]:
    return rng.choice(layout.users, max(1, number), replace=False).tolist()


def catalog_of(rng: Rng, utilities: dict[Any, float]) -> wm.Catalog:
    return wm.Catalog.from_utilities(utilities, pick(rng, None, None, wm.Normal(0.3)))


def brokers(rng: Rng, users: int) -> Campaign:
    """A few users with hardly any arcs lead into several communities."""
    layout = pieces(rng, users)
    for broker in layout.new_users(int(rng.integers(1, 4))):
        go_between = layout.new_users(1)[0] if rng.random() < 0.4 else broker
        layout.link(broker, go_between, 1)
        for piece in rng.choice(len(layout.pieces), int(rng.integers(2, 5)), replace=False):
            layout.link(go_between, layout.pieces[piece][0], pick(rng, 1, 1, 0.7))
    utilities = pick(rng, ONE, ONE, {"a": 1, "b": 0.7})
    budgets = {name: int(rng.integers(1, 5)) for name in utilities}
    return Campaign(layout.graph(), catalog_of(rng, utilities), budgets, {}, {})


def rare_fans(rng: Rng, users: int) -> Campaign:
    """Only a few users like the items, or only their bundle."""
    layout = any_layout(rng, users)
    fans = min(layout.pieces, key=len) + some(rng, layout, layout.users // pick(rng, 10, 50))
    utilities = pick(
        rng, {"a": -1, "b": -1, ("a", "b"): -0.2}, {"a": -0.5, "b": 0.02}, {"a": -0.5, "b": -0.5}
    )
    liking = dict.fromkeys(fans, 0.6 if len(utilities) == 3 else 3)
    diffusion = {"preferences": {"a": liking, "b": liking if utilities["b"] < 0 else {}}}
    budgets = dict.fromkeys("ab", int(rng.integers(1, 4)))
    return Campaign(layout.graph(), wm.Catalog.from_utilities(utilities), budgets, diffusion, {})


def complements_apart(rng: Rng, users: int) -> Campaign:
    """A bundle is worth far more than its items, which must start at different users."""
    layout = any_layout(rng, users)
    for piece in rng.choice(len(layout.pieces), 2, replace=False):
        layout.link(layout.new_users(1)[0], layout.pieces[piece][0], pick(rng, 1, 0.8))
    utilities = {"a": 0.1, "b": pick(rng, -1, -1, 0.1), ("a", "b"): pick(rng, 3, 10)}
    limits: dict[str, Any] = {"one_per_user": True}
    if rng.random() < 0.3:
        side = rng.random(layout.users) < 0.5
        limits = {"eligible": {"a": np.flatnonzero(side), "b": np.flatnonzero(~side)}}
    budgets = {name: int(rng.integers(1, 4)) for name in "ab"}
    return Campaign(layout.graph(), catalog_of(rng, utilities), budgets, {}, limits)


def few_eligible(rng: Rng, users: int) -> Campaign:
    """Only outsiders may be seeded, each with one weak arc into the network, and they do not count."""
    layout = any_layout(rng, users * 3 // 4)
    counted = dict.fromkeys(range(layout.users), 1)
    contacts = some(rng, layout, layout.users // pick(rng, 3, 10, 30))
    outsiders = layout.new_users(len(contacts))
    for outsider, contact in zip(outsiders, contacts, strict=True):
        layout.link(outsider, contact, float(rng.uniform(0.02, 0.6)))
    utilities = pick(rng, ONE, {"a": 1, "b": 0.7})
    budgets = {name: int(rng.integers(1, 5)) for name in utilities}
    diffusion, limits = {"node_weights": counted}, {"eligible": outsiders}
    return Campaign(layout.graph(), catalog_of(rng, utilities), budgets, diffusion, limits)


def containment(rng: Rng, users: int) -> Campaign:
    """A correction races a rumour, or is a vaccine that only its own seed takes."""
    is_vaccine = bool(rng.random() < 0.5)
    layout = any_layout(rng, users // (1 + is_vaccine))
    size, degrees = layout.users, np.bincount([u for u, _ in layout.arcs], minlength=layout.users)
    rumour = rng.choice(np.argsort(-degrees, kind="stable")[:40], 6, replace=False).tolist()
    diffusion: dict[str, Any] = {"objective": {"rumour": -1}}
    if is_vaccine:
        # Each user hears at one node and tells from another, which turns the vaccine down.
        layout.arcs = {(u + size, v): chance for (u, v), chance in layout.arcs.items()}
        for v, mouth in enumerate(layout.new_users(size)):
            layout.link(v, mouth, 1)
        diffusion["preferences"] = {"fix": dict.fromkeys(range(size, 2 * size), -9)}
    catalog = wm.Catalog.from_utilities({"rumour": 1, "fix": pick(rng, 2, 0.5)})
    limits = {"fixed": {"rumour": rumour}, "eligible": sorted({*range(size)} - {*rumour})}
    return Campaign(layout.graph(), catalog, {"fix": int(rng.integers(2, 8))}, diffusion, limits)


def mixes(rng: Rng, users: int) -> Campaign:
    """Three items with random utilities, and each option in about a third of the campaigns."""
    layout = any_layout(rng, users)
    n, sometimes = layout.users, lambda: bool(rng.random() < 0.33)
    utilities: dict[Any, float] = {"a": 1, "b": pick(rng, -0.5, 0.3, 2), "c": pick(rng, -0.2, 0.6)}
    utilities |= {
        pair: pick(rng, 1.2, 4) for pair in [("a", "b"), ("b", "c")] if rng.random() < 0.6
    }
    budgets, diffusion, limits = {name: int(rng.integers(1, 4)) for name in "abc"}, {}, {}
    if sometimes():
        diffusion["preferences"] = {name: rng.choice([-1.5, 0, 0, 1], n) for name in "ab"}
    if sometimes():
        diffusion["holding"] = {"a": pick(rng, *layout.pieces) + some(rng, layout, n // 10)}
    if sometimes():
        diffusion["objective"] = {"a": pick(rng, 0, 1), "b": 3, "c": pick(rng, -1, 1)}
    if sometimes():
        diffusion["node_weights"] = rng.choice([0, 1, 1, 5], n)
    if sometimes():
        diffusion["deadline"] = int(rng.integers(1, 5))
    if sometimes():
        limits["fixed"] = {"c": [piece[0] for piece in layout.pieces[: budgets.pop("c")]]}
    if sometimes():
        limits["eligible"] = {"b": some(rng, layout, n // 8)}
    if sometimes():
        degrees = np.bincount([u for u, _ in layout.arcs], minlength=n)
        limits |= {"costs": rng.uniform(0.5, 1.5, n) * np.sqrt(1 + degrees), "spend": 9}
    if sometimes():
        diffusion["groups"], limits["quotas"] = rng.integers(3, size=n), {0: 1, 1: 2}
    if sometimes():
        limits["one_per_user"] = True
    return Campaign(layout.graph(), catalog_of(rng, utilities), budgets, diffusion, limits)


KINDS = (brokers, rare_fans, complements_apart, few_eligible, containment, mixes)


def campaign(seed: int) -> Campaign:
    rng = np.random.default_rng(seed)
    return KINDS[seed % len(KINDS)](rng, int(310 * 8.5 ** rng.random()))
