"""What a report says of its input."""

from __future__ import annotations

from typing import Any

from ..base.checks import counted
from ..base.views import View
from ..campaign.diffusion import Diffusion, Model
from ..campaign.whole import Limits
from ..catalog import Catalog
from ..graph import Graph, indexed
from ..graph.notes import Note, Topic
from ..noise import Normal, Uniform
from .decision import text
from .subject import Subject

_MOST_BUNDLES = 40


def assumptions(subject: Subject, probabilities: str = "") -> str:
    """List the inputs that were assumed and not measured, as far as welmax can tell."""
    points = [
        probabilities or _probabilities(subject.graph),
        "The items' values and prices are as they were given. Unless they come from data, they are "
        "assumed.",
    ]
    for kind in Diffusion.kinds():
        points += kind.assumptions(subject.options[kind.name], subject.catalog)
    return f"<ul>{''.join(f'<li>{text(point)}</li>' for point in points)}</ul>"


def _probabilities(graph: Graph) -> str:
    source, topic = indexed(graph).probability_note or Note("not recorded")
    opening = "The chance that one user passes an item to another"
    if topic is Topic.LEARNED:
        return f"{opening} was measured: it was {source}."
    if topic is Topic.CALIBRATED:
        return f"{opening} was {source}. Which arcs are the strong ones is assumed."
    if topic is Topic.ASSUMED:
        return (
            f"{opening} was assumed, not measured: {source}. Every total here rests on that, and "
            "another plausible rule can change them several times over."
        )
    return f"{opening} came with the network ({source}). Unless that was measured, it is assumed."


def network_view(subject: Subject) -> View:
    notes, campaign = subject.graph.notes, subject.outcome.campaign
    stored = campaign.diffusion | campaign.limits if campaign else {}
    for kind in (*Diffusion.kinds(), *Limits.kinds()):
        notes += kind.facts(stored[kind.name]) if stored.get(kind.name) else []
    return View(
        f"{indexed(subject.graph).size_in_words}, under {Model.in_words(subject.options['model'])}",
        lines=[f"- {note}" for note in notes],
    )


def items_view(catalog: Catalog) -> View:
    prices = {item.name: item.price for item in catalog.items}
    rows = [
        (item.name, f"{item.value:g}", f"{item.price:g}", _noises(item.noise, item.personal_noise))
        for item in catalog.items
    ]
    habits = [f"Seeds get {item.name} free." for item in catalog.items if item.free_sample] + [
        f"An adopter tells of {item.name} with a chance of {item.sharing:g}."
        for item in catalog.items
        if item.sharing < 1
    ]
    bundles = list(catalog.bundles.items())
    rows += [
        (" + ".join(names), f"{value:g}", f"{sum(map(prices.__getitem__, names)):g}", "")
        for names, value in bundles[:_MOST_BUNDLES]
    ]
    hidden = len(bundles) - _MOST_BUNDLES
    more = [f"And {counted(hidden, 'more bundle')}."] if hidden > 0 else []
    return View("", [("item or bundle", "value", "price", "noise"), *rows], "<>><", more + habits)


def _noises(shared: Any, personal: Any) -> str:
    kinds = {"shared by all": shared, "for each user": personal}
    return (
        "; ".join(f"{_in_words(noise)}, {kind}" for kind, noise in kinds.items() if noise) or "none"
    )


def _in_words(noise: Any) -> str:
    if not isinstance(noise, Normal | Uniform):
        family = getattr(noise, "dist", noise)
        return f"SciPy's {getattr(family, 'name', None) or type(family).__name__}"
    if isinstance(noise, Uniform):
        return f"uniform within \u00b1{noise.half_width:g}"
    within = "" if noise.bound is None else f", within \u00b1{noise.bound:g}"
    return f"normal with \u03c3 = {noise.sigma:g}{within}"
