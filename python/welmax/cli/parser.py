"""The commands and their flags."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

from .. import _core, presets
from .._version import __version__
from ..algorithms.registry import ALGORITHMS
from ..api.select_seeds import RULES
from ..base.checks import counted
from ..base.host import default_threads
from ..campaign.keywords import (
    AccuracyOptions,
    AudienceOptions,
    BehaviourOptions,
    DiffusionOptions,
    EffortOptions,
    FloorOptions,
    ForecastOptions,
    GreedyWMOptions,
    LimitOptions,
    ModelOptions,
    RepeatOptions,
    ResourceOptions,
    RunOptions,
    ScoringOptions,
    UserOptions,
    declared,
)
from ..campaign.kinds import SECONDS, Kind
from ..campaign.option import Keyword, Scope
from ..io.graphs import formats
from ..io.table_kinds import KINDS
from . import campaign_commands, commands, describing, inputs


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)
        # No flag starts with a digit, so "-1,-9" is a value, as "-1" is.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"welmax: error: {message} (see '{self.prog} --help')\n")


class _CommandParser(_Parser):
    """Lets optional positional arguments follow flags, which argparse alone does not."""

    _parsing = False

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self._parsing:
            return super().parse_known_args(args, namespace)
        self._parsing = True
        try:
            return self.parse_known_intermixed_args(args, namespace)
        finally:
            self._parsing = False


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _column(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _graph_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a graph file, or - for standard input")
    add = parser.add_argument_group(
        "reading the graph (each is worked out if not given)"
    ).add_argument
    direction = parser.add_mutually_exclusive_group().add_argument
    direction(
        "--undirected",
        dest="directed",
        action="store_false",
        default=None,
        help="each edge is two arcs",
    )
    direction("--directed", action="store_true", default=None, help="each row is one arc")
    add(
        "--reverse",
        action="store_true",
        help="each row's second node influences its first, as in who follows whom",
    )
    add(
        "--probability",
        type=_number_or_name,
        metavar="P",
        help="a number, weighted-cascade, trivalency, weights or proportional",
    )
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is no edge")
    for role, several in (("source", "that identify a user together"), ("target", "of nominees")):
        add(
            f"--{role}",
            type=_column,
            action="append",
            metavar="COLUMN",
            help=f"a name, or a position from 0; repeat it for columns {several}",
        )
    add("--weight", type=_column, metavar="COLUMN", help="a name, or a position from 0")
    add(
        "--no-weight",
        dest="weight",
        action="store_false",
        default=None,
        help="use no column as weights",
    )
    add("--delimiter", help="one character, or tab, space, comma or semicolon")
    add("--comment", metavar="MARKS", help="the characters that start a comment line")
    add("--encoding", help="such as utf-8, utf-16 or cp1250")
    add("--format", help=", ".join(formats.OPTIONS))
    add("--missing", action="append", metavar="A,B", help="labels of nobody, or ''; repeatable")
    add("--nodes", metavar="FILE", help="a table of users; those in no edge join the graph")


def _catalog_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("campaign", nargs="?", metavar="CAMPAIGN", help="a campaign file, in TOML")
    parser.add_argument("--preset", help=f"in place of a campaign file: {', '.join(presets.NAMES)}")
    parser.add_argument(
        "--personal-noise",
        action="append",
        metavar="SIGMA|ITEM=SIGMA",
        help="normal noise that is drawn for each user; repeatable",
    )
    parser.add_argument(
        "--free-sample", action="append", metavar="ITEM", help="its seeds pay nothing; repeatable"
    )
    parser.add_argument(
        "--sharing",
        action="append",
        metavar="P|ITEM=P",
        help="the chance that an adopter tells of an item; repeatable",
    )


def _option_flags(title: str, *groups: type) -> Callable[[argparse.ArgumentParser], None]:
    """The flags that follow from the options' declarations."""

    def add_flags(parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument_group(title).add_argument
        for group in groups:
            for name, option in declared(group).items():
                if option.kind is not None:
                    add(inputs.flag_of(name), **_flag_settings(option, option.kind))

    return add_flags


def _flag_settings(option: Keyword, kind: Kind) -> dict[str, Any]:
    settings = {**kind.flag, "help": option.help}
    if option.scope & Scope.ITEM:
        forms = kind.flag["metavar"].split("|")
        metavar = "|".join([*forms, *(f"ITEM={form}" for form in forms)])
        return {"action": "append", "metavar": metavar, "help": f"{option.help}; repeatable"}
    # A flag that is left out must not override the campaign file.
    if not option.scope:
        settings["default"] = option.default
        if option.default:
            settings["help"] += f" ({option.default})"
    return settings


_accuracy_flags = _option_flags("accuracy", AccuracyOptions)
_diffusion_flags = _option_flags("the diffusion", DiffusionOptions)
_user_flags = _option_flags("the users", UserOptions)
_audience_flags = _option_flags("the users", AudienceOptions)
_behaviour_flags = _option_flags("the users", BehaviourOptions)
_effort_flags = _option_flags("when auto stops", EffortOptions)
_greedywm_flags = _option_flags("greedywm", GreedyWMOptions)
_limit_flags = _option_flags("limits", LimitOptions, FloorOptions)
_model_flag = _option_flags("the diffusion", ModelOptions)
_repeat_flags = _option_flags("repeats", RepeatOptions)
_run_flags = _option_flags("running", ResourceOptions)
_sampling_flags = _option_flags("running", RunOptions)
_scoring_flags = _option_flags("scoring", ScoringOptions)


def _output_flags(parser: argparse.ArgumentParser, kinds: str = ".json") -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--output", metavar="FILE", help=f"also write the result to a {kinds} file")


def _report_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE.html", help="also write a page with plots")


def _baseline_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--baseline",
        metavar="ALGORITHM|FILE",
        help="what the report measures the gain against (simple)",
    )


def _solver_flags(parser: argparse.ArgumentParser) -> None:
    _accuracy_flags(parser)
    _effort_flags(parser)
    _greedywm_flags(parser)
    _output_flags(parser, ".json or .csv")
    _report_flag(parser)


def _algorithm_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--algorithm", default="auto", help=", ".join(ALGORITHMS))


def _budget_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--budget",
        "--budgets",
        action="append",
        metavar="N|ITEM=N",
        help="for all items without fixed seeds, or for one; repeatable; overrides the campaign; "
        "ITEM=any leaves it to --spend or --quotas",
    )
    parser.add_argument("--fixed", metavar="FILE", help="an allocation that is already in place")
    _limit_flags(parser)


def _source_flags(parser: argparse.ArgumentParser) -> None:
    _diffusion_flags(parser)
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="of a Dask cluster to sample on, or its scheduler file",
    )


def _allocation_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("allocation_file", nargs="?", metavar="ALLOCATION", help="a .json, .csv or .toml file")
    add("--allocation", metavar="FILE", help="the same as ALLOCATION")


def _forecast_flags(parser: argparse.ArgumentParser) -> None:
    options = declared(ForecastOptions)
    parser.add_argument("--samples", type=int, help=options["samples"].help)
    parser.add_argument("--time-limit", **SECONDS.flag, help=options["time_limit"].help)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="welmax", description="Seed items in a social network for the most welfare."
    )
    threads = counted(default_threads(), "thread")
    if not _core.HAS_OPENMP:
        threads = "1 thread: built without OpenMP"
    parser.add_argument(
        "--version",
        action="version",
        version=f"welmax {__version__} ({threads}, {_core.vector_path()})",
    )
    subparsers = parser.add_subparsers(
        required=True, metavar="COMMAND", parser_class=_CommandParser
    )

    def command(run: Callable[[argparse.Namespace], None], *groups: Any) -> Any:
        name = run.__name__.replace("_", "-")
        subparser = subparsers.add_parser(name, help=run.__doc__, description=run.__doc__)
        subparser.set_defaults(command=run)
        for add_flags in groups:
            add_flags(subparser)
        return subparser.add_argument

    subject = (_graph_flags, _catalog_flags, _user_flags, _source_flags)
    campaign = (*subject, _budget_flags, _solver_flags)
    add = command(
        campaign_commands.solve, *campaign, _baseline_flag, _algorithm_flag, _sampling_flags
    )
    add(
        "--scenario",
        action="append",
        metavar="NAME=VALUE",
        help="find one plan for all of these: a probability, a rule, a graph, or another campaign "
        "file whose items are used; repeatable",
    )
    command(campaign_commands.frontier, *campaign, _algorithm_flag, _sampling_flags)

    scoring = (_scoring_flags, _repeat_flags, _sampling_flags)
    add = command(campaign_commands.compare, *campaign, _baseline_flag, *scoring)
    add("--algorithms", "--algorithm", action="append", metavar="A,B", help=", ".join(ALGORITHMS))
    add("--allocation", action="append", metavar="FILE", help="one to score too; repeatable")

    for run, kinds, effort_flags in (
        (campaign_commands.evaluate, ".json", _scoring_flags),
        (campaign_commands.explain, ".json or .csv", _scoring_flags),
        (campaign_commands.forecast, ".json or .csv", _forecast_flags),
    ):
        outputs = (partial(_output_flags, kinds=kinds), _report_flag, _baseline_flag)
        command(run, *subject, _allocation_flags, *outputs, effort_flags, _sampling_flags)

    past = (_graph_flags, _catalog_flags, _allocation_flags, _audience_flags, _source_flags)
    add = command(campaign_commands.calibrate, *past, _sampling_flags)
    add("--adopters", type=float, required=True, metavar="N", help="that it had, seeds included")
    add("--output", required=True, metavar="FILE.wmg", help="the graph to write")

    add = command(
        commands.seeds,
        _graph_flags,
        _source_flags,
        _behaviour_flags,
        _accuracy_flags,
        _output_flags,
        _sampling_flags,
    )
    add(
        "-k",
        "--k",
        "--budget",
        action="append",
        required=True,
        help="the number of seeds; several, as in 10,50, each get the guarantee",
    )
    add(
        "--fixed",
        action="append",
        default=[],
        metavar="NODE",
        help="a node that is already a seed; may be repeated",
    )
    add("--eligible", metavar="FILE", help="the only nodes to seed, a label on each line")
    add("--rule", default="auto", help=", ".join(RULES))

    add = command(commands.rr_sets, _graph_flags, _diffusion_flags, _sampling_flags)
    add("--count", type=float, required=True, metavar="N", help="such as 1000000 or 1e6")
    add("--output", required=True, metavar="FILE.npz", help="the arrays to write, for numpy.load")

    add = command(commands.sample_world, _graph_flags, _model_flag, _sampling_flags)
    add("--output", required=True, metavar="FILE.wmg", help="the graph to write")

    add = command(describing.info, _graph_flags, _run_flags)
    add("--as", dest="kind", metavar="KIND", help=f"what it is: graph, {', '.join(KINDS)}")
    add("--users", metavar="GRAPH", help="the graph whose users a table is about")
    add("--json", action="store_true", help="print JSON")

    add = command(commands.convert, _graph_flags, _run_flags)
    add("output", metavar="OUTPUT.wmg", help="the file to write")

    add = command(commands.generate, _sampling_flags)
    add("output", metavar="OUTPUT", help="a .wmg file, or else a text edge list")
    add("--nodes", type=float, required=True, help="such as 4000000 or 4e6")
    add("--edges", type=float, required=True, help="drawn; a few percent are repeats")
    add("--undirected", dest="directed", action="store_false", help="each edge is two arcs")
    add("--probability", type=_number_or_name, metavar="P", help="a number, or trivalency")

    add = command(commands.learn)
    add("selections", metavar="LOG", help="a selection on each line, or - for standard input")
    add("--items", action="append", required=True, metavar="A,B", help="labels or ids; repeatable")
    add("--labels", metavar="FILE", help="an id and its name on each line")
    add("--budget", metavar="N", help="to write for each item")
    add("--output", metavar="FILE", help="also write the campaign to a .toml file")
    add("--progress", action=argparse.BooleanOptionalAction, help="shown on a terminal by default")

    add = command(commands.learn_probabilities, _graph_flags, _run_flags)
    add("log", metavar="LOG", help="a table with the columns cascade, node and time")
    add("--output", required=True, metavar="FILE.wmg", help="the graph to write")

    command(commands.demo, _algorithm_flag, _solver_flags, _sampling_flags)
    return parser
