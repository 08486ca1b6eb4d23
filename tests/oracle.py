"""The model written out slowly and plainly, with exact enumeration. It shares no engine code."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from scipy import stats

import welmax as wm

TOLERANCE = 1e-9
NOTHING = frozenset()


def subsets(things, largest=None):
    things = list(things)
    sizes = range(min(len(things), len(things) if largest is None else largest) + 1)
    return [frozenset(part) for size in sizes for part in itertools.combinations(things, size)]


def choose(desired, held, utility, names):
    if desired == held:
        return held
    options = [bundle for bundle in utility if held <= bundle <= desired]
    best = max(utility[bundle] for bundle in options)
    tied = [bundle for bundle in options if utility[bundle] >= best - TOLERANCE]
    if len(tied) == 1:
        return tied[0]
    return max(tied, key=lambda bundle: (len(bundle), [name in bundle for name in names]))


def diffuse(nodes, live_arcs, allocation, utility, names, deadline=None, quiet=(), contacts=None):
    """What every node holds at the end. `utility` is everyone's table, or a list of each one's.

    `quiet` has the pairs of a node and an item that it never tells of."""
    tables = utility if isinstance(utility, list) else dict.fromkeys(nodes, utility)
    desired = {v: frozenset(i for i, seeds in allocation.items() if v in seeds) for v in nodes}
    held = dict.fromkeys(nodes, NOTHING)
    for now in itertools.count():
        after = {v: choose(desired[v], held[v], tables[v], names) for v in nodes}
        if after == held or now == deadline:
            break
        held = after
        if not quiet and not contacts:
            for u, v in live_arcs:
                desired[v] |= held[u]
            continue
        told = Counter((v, i) for u, v in live_arcs for i in held[u] if (u, i) not in quiet)
        for (v, item), tellers in told.items():
            if tellers >= (contacts or {}).get(v, 1):
                desired[v] |= {item}
    return after


@dataclass
class Outcome:
    welfare: float = 0
    reach: float = 0
    adoptions: dict = field(default_factory=dict)
    # By node: its welfare, and its chance of adopting, both by weight.
    welfare_of: Counter = field(default_factory=Counter)
    reach_of: Counter = field(default_factory=Counter)
    # By item and node, whatever its weight.
    chances: Counter = field(default_factory=Counter)
    objective: float = 0

    def add(self, other, chance):
        for name, value in vars(other).items():
            if isinstance(value, dict):
                for key, own in value.items():
                    getattr(self, name)[key] += chance * own
            else:
                setattr(self, name, getattr(self, name) + chance * value)


@dataclass
class Instance:
    """Nodes 0 to size - 1. An item's noise is plus or minus its `swing`, with equal chances; or
    the swing is a tuple of (value, chance)."""

    size: int
    arcs: dict
    utilities: dict
    swings: dict = field(default_factory=dict)
    model: str = "ic"
    weights: dict | None = None
    # By item: each node's preference; and the swing of its personal noise.
    preferences: dict = field(default_factory=dict)
    personal: dict = field(default_factory=dict)
    deadline: int | None = None
    # By node: the set of items that it holds already.
    holding: dict = field(default_factory=dict)
    # By item: what an adoption counts, if the objective is not the welfare.
    payoffs: dict | None = None
    # By item: its price, which `utilities` are net of; and the items that seeds get free.
    prices: dict = field(default_factory=dict)
    free: tuple = ()
    counts_revenue: bool = False
    # By item: each node's chance to take part as a new seed; and an adopter's to tell of it.
    acceptance: dict = field(default_factory=dict)
    sharing: dict = field(default_factory=dict)
    contacts: dict = field(default_factory=dict)

    @property
    def options(self):
        given = {
            "preferences": self.preferences or None,
            "deadline": self.deadline,
            "holding": self.holding or None,
            "objective": "revenue" if self.counts_revenue else self.payoffs,
            "acceptance": self.acceptance or None,
            "contacts": self.contacts or None,
        }
        return {"model": self.model, "node_weights": self.weights} | {
            key: value for key, value in given.items() if value is not None
        }

    @cached_property
    def names(self):
        return [key for key in self.utilities if isinstance(key, str)]

    @cached_property
    def graph(self):
        sources, targets = [u for u, _ in self.arcs], [v for _, v in self.arcs]
        probability = list(self.arcs.values())
        return wm.Graph.from_edges(
            sources, targets, probability=probability, nodes=range(self.size)
        )

    @cached_property
    def catalog(self):
        noise = {name: distribution(swing) for name, swing in self.swings.items()}
        personal = {name: distribution(swing) for name, swing in self.personal.items()}
        plain = wm.Catalog.from_utilities(self.utilities, noise, personal, self.sharing)

        def price(*names):
            return sum(self.prices.get(name, 0) for name in names)

        items = [
            replace(
                item,
                value=item.value + price(item.name),
                price=price(item.name),
                free_sample=item.name in self.free,
            )
            for item in plain.items
        ]
        return wm.Catalog(items, {key: own + price(*key) for key, own in plain.bundles.items()})

    @cached_property
    def arc_worlds(self):
        outcomes = [[(arc, p), (None, 1 - p)] for arc, p in self.arcs.items()]
        if self.model == "lt":
            into = [[(a, p) for a, p in self.arcs.items() if a[1] == v] for v in range(self.size)]
            outcomes = [[*own, (None, round(1 - sum(p for _, p in own), 12))] for own in into]
        worlds = itertools.product(*([o for o in pair if o[1] > 0] for pair in outcomes))
        return [([a for a, _ in world if a], math.prod(p for _, p in world)) for world in worlds]

    @cached_property
    def noise_worlds(self):
        """Each node's table of utilities, and the chance of those."""
        # A node of None stands for everyone.
        draws = {(name, None): swing for name, swing in self.swings.items()}
        draws |= {
            (name, v): swing for name, swing in self.personal.items() for v in range(self.size)
        }
        worlds = []
        for drawn in itertools.product(*map(atoms, draws.values())):
            noise = {key: value for key, (value, _) in zip(draws, drawn, strict=True)}
            tables = [self.table_of(v, noise) for v in range(self.size)]
            worlds.append((tables, math.prod(chance for _, chance in drawn)))
        return worlds

    def table_of(self, v, noise):
        table = {NOTHING: 0}
        for key, value in self.utilities.items():
            bundle = frozenset([key] if isinstance(key, str) else key)
            table[bundle] = value + sum(
                noise.get((name, None), 0)
                + noise.get((name, v), 0)
                + self.preferences.get(name, {}).get(v, 0)
                for name in bundle
            )
        held = frozenset(self.holding.get(v, ()))
        return {bundle - held: table[bundle] - table[held] for bundle in table if held <= bundle}

    def exact(self, *allocations, fixed=None):
        """The expected outcome of the allocations together, and of seeds who cannot decline."""
        sure = {(v, name) for name, nodes in (fixed or {}).items() for v in nodes}
        new = {(v, name) for part in allocations for name, nodes in part.items() for v in nodes}
        outcome = Outcome(adoptions=dict.fromkeys(self.names, 0))
        for accepted, chance in self._answers(new - sure):
            key = repr((sorted(accepted | sure), self.weights, self.deadline))
            if key not in self._known:
                self._known[key] = self._enumerated(accepted | sure)
            outcome.add(self._known[key], chance)
        return outcome

    def _answers(self, offers):
        """The offers that are accepted, and the chance of that. One number decides a user's."""
        chances = {
            (v, name): self.acceptance[name].get(v, 0) if name in self.acceptance else 1
            for v, name in offers
        }
        by_user = []
        for user in {v for v, _ in offers}:
            own = {offer: chance for offer, chance in chances.items() if offer[0] == user}
            cuts = sorted({0, 1, *own.values()})
            by_user.append(
                [
                    ({offer for offer in own if own[offer] >= high}, high - low)
                    for low, high in itertools.pairwise(cuts)
                ]
            )
        for answers in itertools.product(*by_user):
            yield set().union(*(own for own, _ in answers)), math.prod(p for _, p in answers)

    @cached_property
    def quiet_worlds(self):
        """The pairs of a node and an item that it keeps to itself, and the chance of those."""
        tellers = {u for u, _ in self.arcs}
        outcomes = [
            [(pair, p) for pair, p in (((u, name), 1 - chance), (None, chance)) if p > 0]
            for name, chance in self.sharing.items()
            for u in tellers
        ]
        return [
            ({pair for pair, _ in world if pair}, math.prod(p for _, p in world))
            for world in itertools.product(*outcomes)
        ]

    @cached_property
    def _known(self):
        return {}

    def _with_gifts(self, table, gifts):
        if not gifts:
            return table
        return {key: own + sum(self.prices[i] for i in key & gifts) for key, own in table.items()}

    def _enumerated(self, seeded):
        nodes, names = range(self.size), self.names
        seeds = {name: {v for v, own in seeded if own == name} for name in names}
        gifts = [{name for name in self.free if (v, name) in seeded} for v in nodes]
        outcome = Outcome(adoptions=dict.fromkeys(names, 0))
        for tables, of_noise in self.noise_worlds:
            utility = list(map(self._with_gifts, tables, gifts))
            for (live, of_arcs), (quiet, of_talk) in itertools.product(
                self.arc_worlds, self.quiet_worlds
            ):
                chance = of_arcs * of_noise * of_talk
                held = diffuse(
                    nodes, live, seeds, utility, names, self.deadline, quiet, self.contacts
                )
                for v, bundle in held.items():
                    share = chance * (1 if self.weights is None else self.weights.get(v, 0))
                    outcome.welfare += share * utility[v][bundle]
                    outcome.welfare_of[v] += share * utility[v][bundle]
                    outcome.reach_of[v] += share * bool(bundle)
                    outcome.reach += share * bool(bundle)
                    for name in bundle:
                        outcome.adoptions[name] += share
                        outcome.chances[name, v] += chance
                        if self.counts_revenue and name not in gifts[v]:
                            outcome.objective += share * self.prices.get(name, 0)
        if self.payoffs:
            counts = outcome.adoptions
            outcome.objective = sum(own * counts[name] for name, own in self.payoffs.items())
        elif not self.counts_revenue:
            outcome.objective = outcome.welfare
        return outcome

    def outcomes(self, budgets, fixed=None, eligible=None):
        """Of every allocation within the budgets."""
        nodes = {name: (eligible or {}).get(name, range(self.size)) for name in budgets}
        choices = itertools.product(*(subsets(nodes[name], size) for name, size in budgets.items()))
        return [
            self.exact(dict(zip(budgets, seeds, strict=True)), fixed=fixed) for seeds in choices
        ]

    def optimum(self, budgets, fixed=None, eligible=None):
        return max(outcome.welfare for outcome in self.outcomes(budgets, fixed, eligible))


def atoms(swing):
    return swing if isinstance(swing, tuple) else ((-swing, 0.5), (swing, 0.5))


@cache
def distribution(swing):
    return stats.rv_discrete(values=tuple(zip(*atoms(swing), strict=True)))()


def jackpot(one_in, unit=1):
    return ((-unit, 1 - 1 / one_in), (unit * (one_in - 1), 1 / one_in))


KINDS = ("exclusive", "competing", "complementary", "mixed")


def random_utilities(rng, kind, names):
    """Halves of whole numbers, so that ties are common."""
    lowest = 0 if kind in ("exclusive", "competing") else -2
    single = {name: rng.randint(lowest, 5) / 2 for name in names}
    utilities = dict(single)
    pair_effect = {pair: rng.randint(0, 4) / 2 for pair in itertools.combinations(names, 2)}
    for size in range(2, len(names) + 1) if kind != "exclusive" else ():
        for bundle in itertools.combinations(names, size):
            total = sum(single[name] for name in bundle)
            effect = sum(pair_effect[pair] for pair in itertools.combinations(bundle, 2))
            if kind != "mixed":
                utilities[bundle] = total + (effect if kind == "complementary" else -effect)
            elif rng.random() < 0.7:
                utilities[bundle] = total + rng.randint(-4, 4) / 2
    return utilities


def random_instance(seed, kind=None, size=5, items=3, uncertain=4, noisy=1):
    rng = random.Random(seed)
    pairs = rng.sample(list(itertools.permutations(range(size), 2)), size + 2)
    arcs = {
        pair: rng.choice([0.2, 0.5, 0.8]) if at < uncertain else 1 for at, pair in enumerate(pairs)
    }
    names = "abcd"[:items]
    swings = {name: rng.choice([0.5, 1]) for name in rng.sample(names, noisy)}
    return Instance(size, arcs, random_utilities(rng, kind or KINDS[seed % 4], names), swings)


def varied(instance, seed, threshold=False, weighted=False):
    """The instance under linear threshold, with an uneven audience, or both."""
    rng = random.Random(seed)
    if threshold:
        total = {
            v: sum(p for (_, to), p in instance.arcs.items() if to == v) for _, v in instance.arcs
        }
        arcs = {(u, v): p / max(1, total[v]) for (u, v), p in instance.arcs.items()}
        instance = replace(instance, arcs=arcs, model="lt")
    if weighted:
        nodes = rng.sample(range(instance.size), instance.size - 2)
        instance = replace(instance, weights={v: rng.choice([0.25, 1, 3]) for v in nodes})
    return instance


def with_users_who_differ(instance, seed):
    """With preferences, personal noise on one item, or both."""
    rng = random.Random(seed)
    preferences = {
        name: {v: rng.choice([-2, -0.5, 0.5, 2]) for v in rng.sample(range(instance.size), 3)}
        for name in instance.names[seed % 2 :]
    }
    personal = {rng.choice(instance.names): rng.choice([1.5, jackpot(5, 0.5)])}
    return replace(
        instance,
        preferences=preferences if seed % 3 != 1 else {},
        personal=personal if seed % 3 else {},
    )


def with_holders(instance, seed):
    """Two users hold an item or a listed bundle."""
    rng = random.Random(seed)
    sets = [{key} if isinstance(key, str) else set(key) for key in instance.utilities]
    holders = rng.sample(range(instance.size), 2)
    return replace(instance, holding={v: rng.choice(sets) for v in holders})


def with_payoffs(instance, seed):
    """Of either sign, and above 0 for the first item."""
    rng = random.Random(seed)
    payoffs = {name: rng.choice([-2, -1, 0, 0.5, 3]) for name in instance.names}
    return replace(instance, payoffs=payoffs | {instance.names[0]: rng.choice([0.25, 1])})


RULES = ("acceptance", "free_sample", "sharing", "contacts")


def with_behaviour(instance, seed, rules):
    """Under these of the four `RULES`."""
    rng, names, nodes = random.Random(seed), instance.names, range(instance.size)
    changes = {}
    if "acceptance" in rules:
        tables = [{v: rng.choice([0, 0.25, 0.5, 0.75, 1]) for v in nodes} for _ in names]
        if rng.random() < 0.5:
            changes["acceptance"] = dict.fromkeys(names, tables[0])
        else:
            changes["acceptance"] = dict(zip(names[: rng.randint(1, 2)], tables, strict=False))
    if "free_sample" in rules:
        changes["prices"] = {name: rng.choice([0.5, 2, 4]) for name in names}
        changes["free"] = tuple(rng.sample(names, rng.randint(1, len(names))))
        changes["counts_revenue"] = not instance.payoffs and rng.random() < 0.5
    if "sharing" in rules:
        changes["sharing"] = dict(
            zip(rng.sample(names, 2), [rng.choice([0, 0.5]), rng.choice([0, 1])], strict=True)
        )
    if "contacts" in rules and instance.model == "ic":
        changes["contacts"] = {v: rng.choice([1, 2, 2]) for v in nodes} | {rng.choice(nodes): 2}
    return replace(instance, **changes)


def random_allocation(instance, seed):
    rng = random.Random(seed)
    return {name: rng.sample(range(instance.size), rng.randint(1, 2)) for name in instance.names}


def agrees(estimate, exact, sigmas=4.5):
    return abs(estimate.mean - exact) <= sigmas * estimate.stderr + 1e-9
