"""The keywords that the public calls share, in groups such as `DiffusionOptions`.

From a keyword's declaration follow its default in every call that `takes` the group, its flag on
the command line, and its key in a campaign file.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, TypedDict, TypeVar, cast, get_type_hints

from ..base import checks
from ..errors import InputTypeError
from ..graph.labels import Label
from . import kinds
from .audience import NodeWeights
from .behaviour import Acceptance, Contacts
from .diffusion import Deadline, Model
from .eligibility import Eligibility
from .floors import MinAdopters, MinWelfare
from .groups import Groups
from .holdings import Holdings
from .keyword_docs import completed
from .objective import Objective
from .option import Keyword, Scope
from .preferences import Preferences
from .quotas import Quotas
from .seeds import Fixed, OnePerUser
from .spending import Costs, Spend

METHODS = ("auto", "forward", "reverse", "shared")
DEFAULT_REL_ERROR = 0.01

Call = TypeVar("Call", bound=Callable[..., Any])


class ResourceOptions(TypedDict, total=False):
    threads: Annotated[int | None, Keyword(None, kinds.WHOLE, "all available cores by default")]
    progress: Annotated[
        bool | None, Keyword(None, kinds.YES_OR_NO, "shown on a terminal by default")
    ]
    max_memory: Annotated[
        int | str | None, Keyword(None, kinds.SIZE, "such as 8GiB; most of what is free by default")
    ]


class RunOptions(ResourceOptions, total=False):
    seed: Annotated[Any, Keyword(None, kinds.WHOLE, "repeats a run; fresh by default")]


class ModelOptions(TypedDict, total=False):
    model: Annotated[str, Model.keyword]


class DiffusionOptions(ModelOptions, total=False):
    node_weights: Annotated[Any, NodeWeights.keyword]
    deadline: Annotated[int | None, Deadline.keyword]


class BehaviourOptions(TypedDict, total=False):
    acceptance: Annotated[Any, Acceptance.keyword]
    contacts: Annotated[Any, Contacts.keyword]


class AudienceOptions(BehaviourOptions, total=False):
    preferences: Annotated[Any, Preferences.keyword]
    holding: Annotated[Any, Holdings.keyword]


class UserOptions(AudienceOptions, total=False):
    groups: Annotated[Any, Groups.keyword]
    objective: Annotated[str | Mapping[str, float], Objective.keyword]


USUAL_EPSILON = 0.1


class NotGiven(int):
    """A default that can be told from the same number when a user gives it."""


class AccuracyOptions(TypedDict, total=False):
    epsilon: Annotated[float, Keyword(USUAL_EPSILON, kinds.REAL, "the guarantee's slack")]
    ell: Annotated[float, Keyword(NotGiven(1), kinds.REAL, "it fails with probability 1/n^ell")]
    confidence: Annotated[
        float | None,
        Keyword(None, kinds.SHARE, "or holds with this probability, such as 0.99", Scope.CAMPAIGN),
    ]


class EffortOptions(TypedDict, total=False):
    gap: Annotated[
        float | None,
        Keyword(None, kinds.SHARE, "stop once 1 - GAP of the optimum is certified", Scope.CAMPAIGN),
    ]
    time_limit: Annotated[
        float | None,
        Keyword(None, kinds.SECONDS, "return the best so far after this long", Scope.CAMPAIGN),
    ]
    certify: Annotated[
        bool,
        Keyword(True, kinds.FLAG, "whether to prove how near the optimum it is", Scope.CAMPAIGN),
    ]


class FixedOptions(TypedDict, total=False):
    fixed: Annotated[Mapping[str, Iterable[Label]] | None, Fixed.keyword]


class LimitOptions(FixedOptions, total=False):
    eligible: Annotated[Iterable[Label] | Mapping[str, Iterable[Label]] | None, Eligibility.keyword]
    costs: Annotated[Any, Costs.keyword]
    spend: Annotated[float | Mapping[str, float] | None, Spend.keyword]
    quotas: Annotated[int | Mapping[Label, int] | None, Quotas.keyword]
    one_per_user: Annotated[bool, OnePerUser.keyword]


class FloorOptions(TypedDict, total=False):
    min_adopters: Annotated[Mapping[str, float] | None, MinAdopters.keyword]
    min_welfare: Annotated[Mapping[Label, float] | None, MinWelfare.keyword]


class GreedyWMOptions(TypedDict, total=False):
    worlds: Annotated[
        int | None, Keyword(None, kinds.WHOLE, "the simulations of greedywm and celf (5000)")
    ]
    lazy: Annotated[bool, Keyword(False, kinds.SWITCH, "greedywm recounts only the leaders")]


class ScoringOptions(TypedDict, total=False):
    method: Annotated[str, Keyword("auto", kinds.TEXT, ", ".join(METHODS))]
    samples: Annotated[int | None, Keyword(None, kinds.WHOLE, "draw exactly this many")]
    rel_error: Annotated[
        float, Keyword(DEFAULT_REL_ERROR, kinds.REAL, "or sample to this precision")
    ]


class RepeatOptions(TypedDict, total=False):
    repeats: Annotated[
        int, Keyword(1, kinds.WHOLE, "run each algorithm with this many random seeds")
    ]


# What each call takes.


class WorldOptions(ModelOptions, RunOptions): ...


class SourceOptions(DiffusionOptions, RunOptions): ...


class SimulateOptions(UserOptions, SourceOptions): ...


class SamplingOptions(SourceOptions, total=False):
    client: Annotated[Any, Keyword(None)]


class EvaluateOptions(ScoringOptions, UserOptions, SamplingOptions): ...


class ForecastOptions(UserOptions, SamplingOptions, total=False):
    samples: Annotated[
        int | None, Keyword(None, kinds.WHOLE, "the campaigns to simulate; up to 10000")
    ]
    # A campaign file's time limit is the solver's, so only a flag gives this one.
    time_limit: Annotated[
        float | None, Keyword(None, kinds.SECONDS, "simulate no more campaigns after this long")
    ]


class CalibrateOptions(AudienceOptions, SamplingOptions): ...


class ExplainOptions(FixedOptions, EvaluateOptions): ...


class SelectOptions(AccuracyOptions, BehaviourOptions, SamplingOptions): ...


class CertifyOptions(LimitOptions, FloorOptions, UserOptions, SelectOptions): ...


class SolveOptions(CertifyOptions, EffortOptions, GreedyWMOptions): ...


class CompareOptions(SolveOptions, ScoringOptions, RepeatOptions): ...


def declared(group: type) -> dict[str, Keyword]:
    """Return the options of a group, by name."""
    hints = get_type_hints(group, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def campaign_keys(scope: Scope) -> dict[str, Keyword]:
    """Return the options that may stand in that part of a campaign file."""
    return {name: option for name, option in declared(SolveOptions).items() if option.scope & scope}


def defaults_of(group: type) -> dict[str, Any]:
    return {name: option.default for name, option in declared(group).items()}


def takes(group: type, **own_defaults: Any) -> Callable[[Call], Call]:
    """Make a function with `**options` take the group's options as named keywords.

    The function always gets every option, with defaults filled in. Its signature and its docstring
    list them, and an unknown keyword is refused with the nearest known one.
    """
    defaults = defaults_of(group) | own_defaults
    keywords = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name], annotation=hint
        )
        for name, hint in get_type_hints(group).items()
    ]

    def decorate(function: Call) -> Call:
        signature = inspect.signature(function)
        *written, _ = signature.parameters.values()
        if function.__doc__:
            names = [own.name for own in written]
            function.__doc__ = completed(function.__doc__, names, declared(group))
        signature = signature.replace(parameters=[*written, *keywords])

        @functools.wraps(function)
        def call(*arguments: Any, **given: Any) -> Any:
            for name in given.keys() - signature.parameters.keys():
                raise InputTypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                    + checks.suggestion(name, signature.parameters)
                )
            return function(*arguments, **{**defaults, **given})

        call.__signature__ = signature  # type: ignore[attr-defined]
        call.__annotations__ = {
            **{name: parameter.annotation for name, parameter in signature.parameters.items()},
            "return": signature.return_annotation,
        }
        return cast(Call, call)

    return decorate
