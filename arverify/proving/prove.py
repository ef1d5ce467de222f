"""`prove`, from Python."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from arverify.authoring.declaring import as_list, scope_of
from arverify.authoring.term import Term, to_node
from arverify.errors import InputError
from arverify.files import FilePath
from arverify.language.modules import ModuleReader
from arverify.language.printer import to_text
from arverify.library import library
from arverify.limits import DEFAULT_TIMEOUT
from arverify.proving.verdicts.batch import Batch, check, check_all
from arverify.proving.verdicts.results import PROVED, Result, Settings
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.typechecking import require
from arverify.terms.types import BOOL
from arverify.workers import pool


def nodes_of(terms: list[Any], given: Any, using: Any) -> tuple[list[n.Node], tuple[n.Node, ...]]:
    """The terms and the givens as nodes. Text may use the names that any of the others declare."""
    declared = [term for term in (*terms, *as_list(given)) if isinstance(term, Term)]
    scope = scope_of([*as_list(using), *declared])
    givens = tuple(to_node(term, scope) for term in as_list(given))
    for node in givens:
        require(node, BOOL, "a given")
    return [to_node(term, scope) for term in terms], givens


def claim_of(goal: Any, given: Any = (), using: Any = ()) -> Claim:
    if isinstance(goal, Claim):
        if as_list(given):
            raise InputError("a claim from a file has its givens already")
        return goal
    (node,), givens = nodes_of([goal], given, using)
    require(node, BOOL, "the goal")
    return Claim(to_text(node), node, givens)


def prove(
    goal: Any,
    given: Any = (),
    *,
    using: Any = (),
    lemmas: Any = (),
    timeout: float = DEFAULT_TIMEOUT,
    max_agents: int | None = None,
    max_resources: int | None = None,
    explain: bool = False,
    recheck: bool = False,
    suggest: bool = False,
) -> Result:
    """Prove or refute that the goal is true in every scenario in which the givens are.

    `lemmas` are results of earlier calls whose verdict is "proved". With `suggest`, a refuted
    claim's result has `missing_givens`.
    """
    pool.warm_up()
    if any(getattr(lemma, "verdict", None) != PROVED for lemma in as_list(lemmas)):
        raise InputError('a lemma is a result of `prove` whose verdict is "proved"')
    proved = [lemma.claim for lemma in as_list(lemmas)]
    settings = Settings(
        timeout, max_agents, max_resources, explain, recheck=recheck, suggest=suggest
    )
    return check(claim_of(goal, given, using), settings, (lambda: proved) if proved else None)


def prove_file(
    path: FilePath,
    *,
    timeout: float = DEFAULT_TIMEOUT,
    explain: bool = False,
    executor: Executor | None = None,
) -> list[Result]:
    """The results for the claims of an `.ar` file, checked on all cores or on the executor."""
    module = ModuleReader(library()).file(path)
    return list(
        check_all([module], Settings(timeout, explain=explain), batch=Batch(executor=executor))
    )
