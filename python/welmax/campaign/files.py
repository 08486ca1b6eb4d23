"""Reads and writes campaign files: a catalog with its budgets, seeds and constraints, in TOML.

Most keys are the public calls' keywords, and are declared in `keywords`. docs/tables.md has an
annotated example.
"""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..base import checks
from ..catalog import Catalog, Item
from ..errors import InputError, about
from ..graph.builder import RULES
from ..graph.labels import Label, as_label
from ..io.decoding import read_text
from ..io.documents import parse_toml
from ..io.tables import Table
from ..io.tables.table import table_from_key
from ..noise import Normal, Uniform
from .keywords import campaign_keys
from .option import Scope

_CAMPAIGN_OPTIONS, _ITEM_OPTIONS = campaign_keys(Scope.CAMPAIGN), campaign_keys(Scope.ITEM)
# The budget of an item whose number of seeds is limited only by a money budget or by quotas.
ANY_NUMBER = "any"
_NOISES = ("noise", "personal_noise")
_KEYS = ("items", "bundles", "scenarios", *_CAMPAIGN_OPTIONS)
_HABITS = ("free_sample", "sharing")
_ITEM_KEYS = ("value", "price", *_NOISES, *_HABITS, "budget", "seeds", *_ITEM_OPTIONS)


@dataclass
class CampaignFile:
    """What a campaign file holds, in the form that the public calls take."""

    catalog: Catalog
    budgets: dict[str, int | None] = field(default_factory=dict)
    fixed: dict[str, list[Label]] = field(default_factory=dict)
    # The keyword arguments that were given. An option that is set for single items is a dict by
    # item name.
    options: dict[str, Any] = field(default_factory=dict)
    # The paths of the files that the call will read.
    files: list[str] = field(default_factory=list)
    # From each scenario's name to its parts. A part is a probability, a rule, or the path of a
    # graph or of another campaign.
    scenarios: dict[str, list[float | str]] = field(default_factory=dict)

    def add_scenario(self, name: str, value: Any, folder: str = "") -> None:
        """Add a scenario from one part or a list of parts. Paths are relative to `folder`."""
        parts = self.scenarios[name] = []
        for part in value if isinstance(value, list) else [value]:
            if not isinstance(part, str):
                parts.append(checks.real(part, f"the probability of the scenario {name!r}", 0, 1))
            elif part in RULES:
                parts.append(part)
            else:
                parts.append(path := os.path.join(folder, part))
                self.files.append(path)

    def set_option(self, name: str, value: Any, item: str | None = None, folder: str = "") -> None:
        """Set an option from a key or a flag, for one item or for the whole campaign."""
        option = {**_CAMPAIGN_OPTIONS, **_ITEM_OPTIONS}[name]
        assert option.kind is not None
        if option.kind.names_file and not isinstance(value, Table):
            with about(name):
                value = table_from_key(value, folder) or value
        if not isinstance(value, Table):
            value = option.kind.read(value, name)
        elif value.path is not None and value.path != "-":
            self.files.append(value.path)
            with about(value.path):
                os.stat(value.path)  # a wrong path should fail before a large graph is read
        if item is not None:
            by_item = self.options.setdefault(name, {})
            if not isinstance(by_item, dict) or not by_item.keys() <= set(self.catalog.names):
                raise InputError(f"{name} is given both for the whole campaign and for {item!r}")
            by_item[item] = value
        elif option.scope & Scope.ITEM and option.is_inherited:
            self.options[name] = dict.fromkeys(self.catalog.names, value)
        else:
            self.options[name] = value


def read_campaign(path: str) -> CampaignFile:
    """Read a campaign file. The paths in it are relative to its own folder."""
    with about(path):
        document = _table(parse_toml(read_text(path)), _KEYS, required=("items",))
        entries = checks.mapping(document["items"], "items", "names to tables")
        items = [_item(name, entry) for name, entry in entries.items()]
        campaign = CampaignFile(Catalog(items, _bundles(document.get("bundles", []))))
        folder = os.path.dirname(path)
        for key in filter(document.__contains__, _CAMPAIGN_OPTIONS):
            campaign.set_option(key, document[key], folder=folder)
        given = checks.mapping(document.get("scenarios", {}), "scenarios", "names to scenarios")
        for name, scenario in given.items():
            campaign.add_scenario(name, scenario, folder)
        for name, entry in entries.items():
            with about(f"[items.{name}]"):
                _add_item_settings(campaign, name, entry, folder)
        return campaign


def _item(name: str, entry: Any) -> Item:
    """Return the `Item` that a table [items.NAME] describes."""
    with about(f"[items.{name}]"):
        for key in _CAMPAIGN_OPTIONS.keys() - _ITEM_OPTIONS.keys():
            if isinstance(entry, Mapping) and key in entry:
                raise InputError(f"{key} is for the whole campaign; put it before the first table")
        _table(entry, _ITEM_KEYS, required=("value",))
        more: dict[str, Any] = {key: _noise(entry[key], key) for key in _NOISES if key in entry}
    more |= {key: entry[key] for key in _HABITS if key in entry}
    return Item(name, entry["value"], entry.get("price", 0), **more)


def _add_item_settings(
    campaign: CampaignFile, name: str, entry: Mapping[str, Any], folder: str
) -> None:
    """Add an item's budget, fixed seeds and options to the campaign."""
    if "budget" in entry:
        size = entry["budget"]
        campaign.budgets[name] = None if size == ANY_NUMBER else checks.whole(size, "budget")
    if seeds := checks.listed(entry.get("seeds", []), "seeds", "node labels"):
        campaign.fixed[name] = [as_label(seed) for seed in seeds]
    for key in filter(entry.__contains__, _ITEM_OPTIONS):
        campaign.set_option(key, entry[key], name, folder)


def _table(value: Any, keys: tuple[str, ...], required: tuple[str, ...] = ()) -> Mapping[str, Any]:
    """Check that the value is a TOML table with only these keys, and with the required ones."""
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table with {', '.join(keys)}, not {checks.shown(value)}")
    for key in value:
        checks.one_of(key, keys, "key")
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing")
    return value


def _noise(entry: Any, key: str) -> Normal | Uniform:
    with about(key):
        keys = set(_table(entry, ("normal", "bound", "uniform")))
        if keys == {"uniform"}:
            return Uniform(entry["uniform"])
        if keys - {"bound"} == {"normal"}:
            return Normal(entry["normal"], entry.get("bound"))
        raise InputError(
            "write { normal = 1.0 }, { normal = 1.0, bound = 2.0 } or { uniform = 1.0 }"
        )


def _bundles(entries: Any) -> dict[tuple[str, ...], float]:
    if not isinstance(entries, list):
        raise InputError("write each bundle under [[bundles]], with double brackets")
    bundles: dict[tuple[str, ...], float] = {}
    for number, entry in enumerate(entries, 1):
        with about(f"[[bundles]] number {number}"):
            _table(entry, ("items", "value"), required=("items", "value"))
            names = tuple(map(str, checks.listed(entry["items"], "items", "names")))
            if names in bundles:
                raise InputError("it is listed twice")
            bundles[names] = entry["value"]
    return bundles


def campaign_text(catalog: Catalog, budget: int | None) -> str:
    """Return a campaign file for a catalog without prices or noise, such as a learned one."""
    tables = [
        f"[items.{_quoted(item.name)}]\nvalue = {item.value!r}\n"
        + ("" if budget is None else f"budget = {budget}\n")
        for item in catalog.items
    ]
    tables += [
        f"[[bundles]]\nitems = [{', '.join(map(_quoted, names))}]\nvalue = {value!r}\n"
        for names, value in catalog.bundles.items()
    ]
    return "\n".join(tables)


def _quoted(name: str) -> str:
    """Return the name as a quoted TOML string."""
    return "".join(
        letter if letter.isprintable() else f"\\U{ord(letter):08x}"
        for letter in json.dumps(name, ensure_ascii=False)
    )
