"""Describes the public interface of the welmax that is installed.

Each release's description is kept in tests/stored: `python tests/interface.py > interface.json`.
"""

import argparse
import importlib
import inspect
import json

import welmax

# Beside the package's own names: its two public modules, and those that errors, pickles and the
# command's script name.
MODULES = ("", ".plots", ".presets", ".errors", ".cli", ".graph", ".catalog", ".noise", ".results")


def parameters(function):
    """In order: a / for one that has only a position, and a * before a keyword-only name."""
    marked = {inspect.Parameter.POSITIONAL_ONLY: "/", inspect.Parameter.KEYWORD_ONLY: "*{}"}
    return " ".join(
        marked.get(own.kind, "{}").format(name)
        for name, own in inspect.signature(function).parameters.items()
    )


def offered_by(module):
    if hasattr(module, "__all__"):
        return module.__all__
    if module is welmax.errors:
        return [name for name in dir(module) if name.endswith(("Error", "Warning"))]
    exported = [name for name in welmax.__all__ if hasattr(module, name)]
    homes = {name: getattr(module, name).__module__ + "." for name in exported}
    at_home = [name for name in exported if homes[name].startswith(module.__name__ + ".")]
    return ["main"] if module.__name__ == "welmax.cli" else at_home


def names():
    """From each dotted name to its parameters, or None if it takes none."""
    found = {}
    for suffix in MODULES:
        module = importlib.import_module("welmax" + suffix)
        for name in offered_by(module):
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            is_error = inspect.isclass(value) and issubclass(value, BaseException)
            found[path] = parameters(value) if callable(value) and not is_error else None
            if inspect.isclass(value) and not is_error and not suffix:
                for member in (own for own in dir(value) if not own.startswith("_")):
                    inside = getattr(value, member)
                    is_method = inspect.isfunction(inside) or inspect.ismethod(inside)
                    found[f"{path}.{member}"] = parameters(inside) if is_method else None
    return found


def flags():
    """From each command to its flags."""
    parser = importlib.import_module("welmax.cli.parser").build_parser()
    (commands,) = (own for own in parser._actions if isinstance(own, argparse._SubParsersAction))
    return {
        name: " ".join(sorted(own._option_string_actions)) for name, own in commands.choices.items()
    }


if __name__ == "__main__":
    print(json.dumps({"names": names(), "flags": flags()}, indent=1))
