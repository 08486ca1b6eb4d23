"""What a report says of its input."""

from __future__ import annotations

from typing import Any

from ...base.checks import counted
from ...base.views import View
from ...catalog import Catalog
from ...graph import indexed
from ...noise import Normal, Uniform
from .subject import Subject

_MOST_BUNDLES = 40


def network_view(subject: Subject) -> View:
    model = (
        "linear threshold" if subject.options.get("model") == "lt" else "the independent cascade"
    )
    notes = subject.graph.notes
    if weights := subject.options.get("node_weights"):
        users = counted(sum(weight > 0 for weight in weights.values()), "user")
        notes.append(f"an audience of {users}, of weight {sum(weights.values()):,.10g} in all")
    for name, labels in subject.options.get("eligible", {}).items():
        notes.append(f"{name!r} may only be given to {counted(len(set(labels)), 'eligible node')}")
    for name in ("preferences", "groups", "costs"):
        if isinstance(path := subject.options.get(name), str):
            notes.append(f"{name} from {path}")
    return View(
        f"{indexed(subject.graph).size_in_words}, under {model}",
        lines=[f"- {note}" for note in notes],
    )


def items_view(catalog: Catalog) -> View:
    prices = {item.name: item.price for item in catalog.items}
    rows = [
        (item.name, f"{item.value:g}", f"{item.price:g}", _noises(item.noise, item.personal_noise))
        for item in catalog.items
    ]
    bundles = list(catalog.bundles.items())
    rows += [
        (" + ".join(names), f"{value:g}", f"{sum(map(prices.__getitem__, names)):g}", "")
        for names, value in bundles[:_MOST_BUNDLES]
    ]
    more = [f"And {len(bundles) - _MOST_BUNDLES:,} more bundles."] * (len(bundles) > _MOST_BUNDLES)
    return View("", [("item or bundle", "value", "price", "noise"), *rows], "<>><", more)


def _noises(shared: Any, personal: Any) -> str:
    kinds = {"shared by all": shared, "for each user": personal}
    return (
        "; ".join(f"{_in_words(noise)}, {kind}" for kind, noise in kinds.items() if noise) or "none"
    )


def _in_words(noise: Normal | Uniform) -> str:
    if isinstance(noise, Uniform):
        return f"uniform within \u00b1{noise.half_width:g}"
    within = "" if noise.bound is None else f", within \u00b1{noise.bound:g}"
    return f"normal with \u03c3 = {noise.sigma:g}{within}"
