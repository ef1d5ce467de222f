"""Every command's options. An option means the same wherever it appears."""

from argparse import (
    Action,
    ArgumentParser,
    ArgumentTypeError,
    Namespace,
    RawDescriptionHelpFormatter,
)
from collections.abc import Sequence
from typing import Any, NoReturn

from arverify.base.limits import DEFAULT_TIMEOUT, SEARCH_TIMEOUT
from arverify.base.version import VERSION
from arverify.cli.console import BAD_INPUT, complain, fail, say

_EXIT = """exit status: 0 as expected or done; 1 decided otherwise, or impossible;
2 bad input; 3 left undecided"""


class _Parser(ArgumentParser):
    """Speaks through the console, so that `--json` and a full disk are treated as everywhere."""

    def error(self, message: str) -> NoReturn:
        complain(self.format_usage().rstrip())
        fail(message, heading=f"{self.prog}: error: ")
        self.exit(BAD_INPUT)

    def print_help(self, file: object = None) -> None:
        say(self.format_help().rstrip())


class _Once(Action):
    """A second file, column or expression would silently take the place of the first."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, value: Any, flag: Any = None
    ) -> None:
        if getattr(namespace, self.dest) not in (None, value):
            parser.error(f"{flag} is given twice, and takes one {self.metavar}")
        setattr(namespace, self.dest, value)


def _positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text[:12]) <= 1_000_000:
        raise ArgumentTypeError(f"`{text}` is not a whole number from 1 to a million")
    return int(text)


def _how_many(help: str) -> dict[str, Any]:
    return {"type": _positive, "metavar": "N", "help": help}


def _repeated(metavar: str, help: str) -> dict[str, Any]:
    return {"action": "append", "default": [], "metavar": metavar, "help": help}


def _flag(help: str) -> dict[str, Any]:
    return {"action": "store_true", "help": help}


def _timeout(help: str) -> dict[str, Any]:
    return {"type": float, "metavar": "SECONDS", "help": help}


_OPTIONS: dict[str, dict[str, Any]] = {
    "scenario": {
        "nargs": "?",
        "metavar": "SCENARIO",
        "help": "a JSON, YAML, PrefLib, Pabulib or table file",
    },
    "claims": {
        "nargs": "+",
        "metavar": "CLAIM",
        "help": ".ar files, folders, or one claim in quotes",
    },
    "--only": _repeated("NAME", "take just this claim"),
    "--smt2": {"metavar": "FOLDER", "help": "write the deciding queries as SMT-LIB"},
    "--recheck": _flag("have cvc5 decide those queries again"),
    "--using": _repeated("FILE.ar", "bring a file's names into scope"),
    "--given": _repeated("EXPR", "assume this"),
    "--json": _flag("print one JSON object and nothing else"),
    "--html": {"metavar": "FILE", "help": "also write a self-contained web page"},
    "--explain": _flag("say why"),
    "--save": {"metavar": "PATH", "help": "write what is found to this file, table or folder"},
    "--timeout": _timeout("for each claim, step or search (default: %(default)s)")
    | {"default": DEFAULT_TIMEOUT},
    "--max-agents": _how_many("look at no larger scenarios"),
    "--max-resources": _how_many("look at no larger scenarios"),
    "--jobs": _how_many("claims at a time (default: all cores)"),
    "--agents": {"metavar": "TABLE", "help": "a row for each agent, a column for each attribute"},
    "--resources": {"metavar": "TABLE", "help": "a row for each resource"},
    "--outcome": {"metavar": "TABLE", "help": "who receives what, long or wide"},
    "--values": _repeated("[NAME=]TABLE", "value(agent, resource), or another such, long or wide"),
    "--choices": {"metavar": "A,B,C", "help": "columns that name a first, second and later choice"},
    "--set": _repeated("'NAME = EXPR'", "replace a name; a bare column name is the agent's cell")
    | {"dest": "settings"},
    "--group": _repeated("COLUMN", "group by this column; several make their combinations"),
    "--where": _repeated("EXPR", "keep the rows where this is true"),
    "--by": _repeated("COLUMN", "give one result for each label of this column"),
    "--overall": _repeated("'NAME = EXPR'", "name a number of all rows, for use in each slice"),
    "--weight": {"metavar": "EXPR", "help": "each row stands for this many agents"},
    "--frequency": {"metavar": "EXPR", "help": "each row counts this many observed agents"},
    "--cluster": {"metavar": "COLUMN", "help": "rows with one label here were sampled together"},
    "--strata": {"metavar": "COLUMN", "help": "each label here was sampled by itself"},
    "--confidence": {"type": float, "metavar": "LEVEL", "help": "add intervals, as at 0.95"},
    "--seed": {"type": int, "default": 0, "metavar": "N", "help": "of the resamples (default: 0)"},
    "--missing": _repeated("TEXT", "cells with this text are blank"),
    "--keep": _repeated("TEXT", "take this label, row or column as it stands"),
    "--skip": _repeated("TEXT", "leave out the row or column of this name, or the row FILE:N"),
    "--agent-column": _repeated("HEADER", "under this header stand the names of agents"),
    "--resource-column": _repeated("HEADER", "under this header stand the names of resources"),
    "--merge": _repeated("COLUMN", "labels of this column that are alike are one, as 007 and 7"),
    "--columns": {"metavar": "A,B,C", "help": "the table has no header, and these are the names"},
    "--header-row": _how_many("the row of the header, from 1"),
    "--separator": {"metavar": "S", "help": "between cells: a character, `tab` or `space`"},
    "--drop-missing": _flag("leave out the rows with a blank cell that is needed"),
    "--as-in-claims": _flag("take each measure as its bare formula, even outside its domain"),
    "--decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the tables' decimal mark"},
    "--encoding": {"metavar": "NAME", "help": "of data that is not UTF-8, such as cp1252"},
    "--sheet": {"metavar": "NAME", "help": "the sheet of an Excel workbook"},
}
_DATA = (
    "scenario --agents --resources --outcome --values --choices --set --group --where --by "
    "--overall --weight --frequency --drop-missing --missing --keep --merge --columns "
    "--header-row --skip --agent-column --resource-column --separator --decimal --encoding "
    "--sheet --as-in-claims"
)
_INTERVALS = "--confidence --seed --cluster --strata"
_CLAIMS = "claims --only --given --using --smt2 --recheck --jobs --explain --save --html --json"
_BOUNDS = "--timeout --max-agents --max-resources"


def parsed(argv: Sequence[str]) -> Namespace:
    """Options may stand anywhere, also between the expression and the scenario."""
    arguments, left_over = parser().parse_known_args(argv)
    return arguments.parser.parse_intermixed_args(argv[1:]) if left_over else arguments


def parser() -> ArgumentParser:
    root = _Parser(
        prog="arverify",
        description="Evaluate fairness measures exactly, and prove claims about them.",
        epilog=_EXIT,
        formatter_class=RawDescriptionHelpFormatter,
    )
    root.add_argument("--version", action="version", version=f"arverify {VERSION}")
    commands = root.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str, run: str, about: str, own: dict[str, dict[str, Any]], shared: str
    ) -> None:
        sub = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        options = own | {option: _OPTIONS[option] for option in shared.split()}
        for option, details in options.items():
            if option.startswith("--") and details.keys() <= {"metavar", "help"}:
                sub.add_argument(option, action=_Once, **details)
            else:
                sub.add_argument(option, **details)
        sub.set_defaults(parser=sub, run=run, solves="--timeout" in shared)
        if run.startswith("searching"):
            sub.set_defaults(timeout=SEARCH_TIMEOUT)

    command(
        "prove",
        "proving:prove",
        "prove or refute claims",
        {
            "--certificates": {"metavar": "FOLDER", "help": "try those in it, and store new ones"},
            "--watch": _flag("go on, and after each save decide again what has changed"),
            "--no-suggest": _flag("do not look for the givens that a refuted claim lacks"),
            "--trace": _flag("list each rule that was tried, its work, and what it added"),
        },
        f"{_CLAIMS} {_BOUNDS}",
    )
    command(
        "check",
        "proving:check",
        "replay the certificates of claims, with no search",
        {"--certificates": {"metavar": "FOLDER", "required": True, "help": "as `prove` wrote it"}},
        f"{_CLAIMS} --timeout",
    )
    command(
        "export",
        "exporting:run",
        "write each theorem and counterexample for Lean to check",
        {
            "claims": {"nargs": "+", "metavar": "FILE.ar", "help": "or folders of those"},
            "--lean": {"metavar": "FOLDER", "required": True, "help": "for the Lake project"},
            "--certificates": {"metavar": "FOLDER", "help": "try those in it, and store new ones"},
            "--verify": _flag("run Lean on each file, and check its axioms"),
        },
        "--only --jobs --json --timeout",
    )
    command(
        "eval",
        "evaluating:evaluate",
        "evaluate an expression on a scenario or on tables",
        {
            "expression": {
                "metavar": "EXPR",
                "help": "an expression; or, alone, a Tiles instance file",
            },
            "--plan": _flag("say which engines would be asked, and compute nothing"),
            "--exact": _flag("never use floating point, however large the table"),
            "--timeout": _timeout("for all the work (default: 60 for each search or run)"),
        },
        f"{_DATA} {_INTERVALS} --using --explain --json",
    )
    command(
        "run",
        "evaluating:run",
        "run a procedure on a scenario or on tables",
        {
            "procedure": {"metavar": "PROCEDURE"},
            "--timeout": _timeout("for all the work (default: 60 for the run)"),
            "--seed": {"type": int, "metavar": "N", "help": "break ties by lot, and not by name"},
        },
        f"{_DATA} --using --explain --save --html --json",
    )
    command(
        "audit",
        "evaluating:audit",
        "report the rates by group, their gaps, and the main measures",
        {
            "--reference": {"metavar": "LABEL", "help": "compare each group with this one"},
            "--timeout": _timeout("for each measure (default: 10 for each search)"),
        },
        f"{_DATA} {_INTERVALS} --using --html --json",
    )
    command(
        "search",
        "searching:search",
        "find an outcome, or a smallest scenario, that meets conditions",
        {
            "--require": _repeated("EXPR", "this must be true"),
            "--break": _repeated("EXPR", "this must be false") | {"dest": "breaking"},
            "--maximize": {"metavar": "EXPR", "help": "make this as large as possible"},
            "--minimize": {"metavar": "EXPR", "help": "make this as small as possible"},
            "--leximin": {"metavar": "EXPR", "help": "raise the least of these, then the next"},
            "--find": _repeated("NAME", "look for values of this attribute or parameter"),
            "--ex-ante": _repeated("EXPR", "find a lottery that meets this in expectation"),
            "--count": _how_many("list so many outcomes") | {"default": 1},
        },
        f"{_DATA} --using {_BOUNDS} --save --json",
    )
    command(
        "repair",
        "searching:repair",
        "make measures hold with the fewest changes to an outcome",
        {
            "measures": {"metavar": "EXPR", "help": "what must be true afterwards"},
            "--require": _repeated("EXPR", "this must be true too"),
            "--keep-counts": _flag("hand out each resource as often as before"),
        },
        f"{_DATA} --using --timeout --save --json",
    )
    command(
        "compare",
        "relating:compare",
        "say how two measures relate",
        {"first": {"metavar": "A"}, "second": {"metavar": "B"}},
        f"--given --using {_BOUNDS} --explain --json",
    )
    command(
        "atlas",
        "relating:atlas",
        "map the implications between every two of some measures",
        {
            "measures": {
                "nargs": "*",
                "metavar": "EXPR",
                "help": "default: the measures of the --using files, or the paper's",
            },
            "--resume": {
                "metavar": "FILE",
                "help": "keep each result here, and go on from those it has",
            },
            "--svg": {"metavar": "FILE", "help": "write the diagram of implications"},
            "--dask": {"metavar": "ADDRESS", "help": "spread the work over a Dask cluster"},
        },
        f"--given --using {_BOUNDS} --jobs --html --json",
    )
    command(
        "properties",
        "relating:properties",
        "check a numeric measure against the usual axioms",
        {"measure": {"metavar": "EXPR"}},
        f"--given --using {_BOUNDS} --explain --json",
    )
    command(
        "draw",
        "drawing:draw",
        "draw a pipeline in the paper's notation",
        {
            "expression": {"metavar": "EXPR"},
            "--format": {
                "choices": ["text", "svg", "tikz"],
                "help": "default: by the output's ending, or text",
            },
            "--output": {"metavar": "FILE", "help": "write it here"},
            "--open": _repeated("TILE", "show what this derived tile is made of"),
            "--primitives": _flag("open every derived tile"),
        },
        f"{_DATA} --using",
    )
    command(
        "formula",
        "drawing:formula",
        "write a pipeline as its first-order formula",
        {
            "expression": {"metavar": "EXPR"},
            "--format": {"choices": ["text", "latex", "sympy"], "default": "text"},
            "--size": _how_many("write it out for so many agents (and resources)") | {"nargs": "+"},
        },
        "--using --json",
    )
    command(
        "derive",
        "drawing:derive",
        "derive a pipeline from a formula, and prove the two equivalent",
        {"expression": {"metavar": "EXPR"}},
        "--using --timeout --json",
    )
    command(
        "list",
        "browsing:list_names",
        "list the tiles and measures",
        {"word": {"nargs": "?", "metavar": "WORD", "help": "only those that mention this"}},
        "--using --json",
    )
    command(
        "show",
        "browsing:show",
        "show what a name means",
        {"name": {"metavar": "NAME"}},
        "--using --json",
    )
    command(
        "lsp",
        "editing:serve",
        "give an editor errors and verdicts, by the Language Server Protocol",
        {"--stdio": _flag("it always uses standard input and output, so this changes nothing")},
        "--timeout --jobs",
    )
    return root
