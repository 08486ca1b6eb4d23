"""Plots of results. They need matplotlib, which the `plots` extra installs.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes. Error bars are 95%
intervals.

Examples
--------
>>> result = solve(generate(100, 400, seed=1), presets.catalog("c1"), 2, seed=0)
>>> plots.adopters(result).get_xlabel()
'expected adopters'
"""

from .decisions import forecast, frontier, scenarios
from .networks import network
from .outcomes import (
    adopters,
    adoption_by_round,
    certificate,
    contributions,
    convergence,
    welfare,
    welfare_by_budget,
    welfare_by_group,
)

__all__ = [
    "adopters",
    "adoption_by_round",
    "certificate",
    "contributions",
    "convergence",
    "forecast",
    "frontier",
    "network",
    "scenarios",
    "welfare",
    "welfare_by_budget",
    "welfare_by_group",
]
