"""`atlas`: the implications between every two of some measures."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations
from typing import Any, NamedTuple

from arverify.api.prove import nodes_of
from arverify.api.relating.comparing import (
    UNDECIDED,
    exclusion,
    holds,
    implication,
    refuse_contradictory,
    relation,
)
from arverify.api.relating.journal import Journal
from arverify.base import progress
from arverify.base.errors import InputError
from arverify.base.files import FilePath
from arverify.base.limits import DEFAULT_TIMEOUT
from arverify.base.showing import Report
from arverify.evaluation.engines.unknowns.evaluator import Solving
from arverify.language.declaring import as_list
from arverify.language.printer import by_text, to_text
from arverify.proving.results import PROVED, REFUTED, Result, Settings
from arverify.proving.verdicts.attempts import Lemmas
from arverify.proving.verdicts.batch import ClaimBatch
from arverify.scenarios.drafts import Draft
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.typechecking import require
from arverify.terms.types import BOOL

_QUEUED_PER_JOB = 2


class Question(NamedTuple):
    """Does the first measure imply the second? Or else: do the two exclude each other?"""

    first: int
    second: int
    is_exclusion: bool = False


@dataclass(frozen=True)
class Finding:
    result: Result
    source: str = "solver"
    """Or "transitivity", or "another pair's scenario"."""


class Answers(dict[Question, Finding]):
    def holds(self, question: Question) -> bool | None:
        return holds(self[question].result) if question in self else None


@dataclass(frozen=True)
class Atlas(Report):
    measures: list[str]
    givens: list[str]
    answers: Answers = field(repr=False)

    def implies(self, first: str, second: str) -> bool | None:
        """True, False, or None if it is undecided."""
        return first == second or self.answers.holds(
            Question(self.measures.index(first), self.measures.index(second))
        )

    def relation(self, first: str, second: str) -> str:
        """Of the first to the second, in the words of `compare`."""
        low, high = sorted(map(self.measures.index, (first, second)))
        return relation(
            self.implies(first, second),
            self.implies(second, first),
            self.answers.holds(Question(low, high, True)),
        )

    @property
    def undecided(self) -> list[tuple[str, str]]:
        return [
            pair for pair in combinations(self.measures, 2) if self.relation(*pair) == UNDECIDED
        ]

    def to_dict(self) -> dict[str, Any]:
        implications: list[dict[str, Any]] = []
        exclusions: list[dict[str, Any]] = []
        for (first, second, is_exclusion), answer in self.answers.items():
            entry: dict[str, Any] = {"first": self.measures[first], "second": self.measures[second]}
            entry |= {"holds": holds(answer.result), "source": answer.source}
            (exclusions if is_exclusion else implications).append(entry | answer.result.to_dict())
        pairs = combinations(self.measures, 2)
        return {
            "measures": self.measures,
            "givens": self.givens,
            "pairs": [{"first": x, "second": y, "relation": self.relation(x, y)} for x, y in pairs],
            "implications": implications,
            "exclusions": exclusions,
        }


class AtlasInterrupted(KeyboardInterrupt):
    def __init__(self, atlas: Atlas) -> None:
        super().__init__()
        self.atlas = atlas


def atlas(
    measures: Sequence[Any],
    given: Any = (),
    *,
    using: Any = (),
    timeout: float = DEFAULT_TIMEOUT,
    max_agents: int | None = None,
    max_resources: int | None = None,
    explain: bool = False,
    resume: FilePath | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> Atlas:
    """Relate every two of the measures. Each result is kept in `resume` as soon as it is known."""
    listed, givens = nodes_of(as_list(measures), given, using)
    nodes = by_text(listed)
    if len(nodes) < 2:
        raise InputError("an atlas needs at least two measures")
    for node in nodes.values():
        require(node, BOOL, "a measure in an atlas (`compare` takes numbers too)")
    survey = _Survey(list(nodes.values()), givens, Journal(resume))
    settings = Settings(timeout, max_agents, max_resources, explain)

    def so_far() -> Atlas:
        answers = Answers(sorted(survey.answers.items()))
        return Atlas(list(nodes), list(map(to_text, givens)), answers)

    try:
        with ClaimBatch(jobs, executor) as batch, ClaimBatch() as here:
            # A quick pass first: its results settle most of the hard questions for free.
            survey.run(batch, here, replace(settings, quick=True))
            survey.run(batch, here, settings)
    except KeyboardInterrupt:
        raise AtlasInterrupted(so_far()) from None
    refuse_contradictory(givens, (x.result for x in survey.answers.values()), settings)
    return so_far()


class _Survey:
    def __init__(
        self, measures: list[n.Node], givens: tuple[n.Node, ...], journal: Journal
    ) -> None:
        self._measures, self._givens, self._journal = measures, givens, journal
        self._attributes = Claim("atlas", n.Boolean(True), (*givens, *measures)).attributes
        positions = range(len(measures))
        self._claims = {
            Question(i, j): implication(measures[i], measures[j], givens)
            for i, j in permutations(positions, 2)
        }
        self._claims |= {
            Question(i, j, True): exclusion(measures[i], measures[j], givens)
            for i, j in combinations(positions, 2)
        }
        self.answers = Answers()
        self._chained: set[Question] = set()

    def run(self, batch: ClaimBatch, here: ClaimBatch, settings: Settings) -> None:
        """Results are taken in the order of asking, so that the load cannot change the atlas.

        What needs no search is done `here`, and not on a cluster.
        """
        entries = {q: self._journal.find(claim, settings) for q, claim in self._claims.items()}
        recorded = {q: entry for q, entry in entries.items() if entry and self._is_open(q)}
        waiting = iter([*recorded, *(q for q in self._claims if q not in recorded)])
        running: deque[tuple[Question, Future[Result], int | None]] = deque()
        while True:
            while len(running) < _QUEUED_PER_JOB * batch.width - 1:
                if chain := self._next_chain():
                    running.append((chain[0], self._by_way_of(*chain, here, settings), chain[1]))
                elif (question := next(waiting, None)) is None:
                    break
                elif entry := recorded.get(question):
                    running.append((question, entry.confirmed(here, settings), None))
                elif self._is_open(question) and question not in self._chained:
                    running.append((question, batch.submit(self._claims[question], settings), None))
            if not running:
                return
            still_open = sum(map(self._is_open, self._claims))
            progress.report(f"{still_open} of {len(self._claims)} questions are open")
            question, future, middle = running.popleft()
            if middle is None:
                self._journal.record(future.result(), settings)
                self._learn(question, future.result())
            else:
                self._learn_by_way_of(question, middle, future.result())

    def _next_chain(self) -> tuple[Question, int] | None:
        for first, middle, second in permutations(range(len(self._measures)), 3):
            question, links = Question(first, second), _links(first, middle, second)
            is_new = question not in self._chained and self._is_open(question)
            if is_new and all(map(self.answers.holds, links)):
                self._chained.add(question)
                return question, middle
        return None

    def _by_way_of(
        self, question: Question, middle: int, batch: ClaimBatch, settings: Settings
    ) -> Future[Result]:
        """Even transitivity is a proof from two lemmas, for the kernel to check."""
        results = [self.answers[x].result for x in _links(question.first, middle, question.second)]
        proofs = [result.certificate.proof for result in results if result.certificate]
        claim = replace(self._claims[question], using=tuple(x.claim.name for x in proofs))
        patient = replace(settings, timeout=max(settings.timeout, DEFAULT_TIMEOUT))
        return batch.submit(claim, patient, Lemmas(lambda: proofs))

    def _learn_by_way_of(self, question: Question, middle: int, result: Result) -> None:
        if result.verdict == PROVED:
            result = replace(result, method=f"by way of {to_text(self._measures[middle])}")
        if self._is_open(question):
            self.answers[question] = Finding(result, "transitivity")

    def _is_open(self, question: Question) -> bool:
        first, second, is_exclusion = question
        is_moot = is_exclusion and (
            self.answers.holds(Question(first, second))
            or self.answers.holds(Question(second, first))
        )
        return self.answers.holds(question) is None and not is_moot

    def _learn(self, question: Question, result: Result) -> None:
        """Take in a result. A counterexample may settle other pairs too."""
        if result.scenario_data is not None:
            data = self._completed(result.scenario_data)
            for other in (x for x in self._refuted_by(data) if self.answers.holds(x) is None):
                shared = Result(self._claims[other], REFUTED, smallest=False, scenario_data=data)
                self.answers[other] = Finding(shared, "another pair's scenario")
        if result.is_decided or self.answers.holds(question) is None:
            self.answers[question] = Finding(result)

    def _completed(self, data: dict[str, Any]) -> dict[str, Any]:
        """The scenario, with default values for the attributes that only other measures use."""
        sizes = {sort: len(data[f"{sort}s"]) for sort in ("agent", "resource")}
        return dict(_merged(Draft(self._attributes, sizes, {}).to_dict(), data))

    def _refuted_by(self, data: dict[str, Any]) -> Iterator[Question]:
        evaluator = Solving(Scenario.from_dict(data))

        def is_true(node: n.Node) -> bool | None:
            try:
                return evaluator.value(node) is True
            except InputError:
                return None

        if all(map(is_true, self._givens)):
            truths = list(map(is_true, self._measures))
            yield from (
                q for q in self._claims if truths[q.first] and truths[q.second] is q.is_exclusion
            )


def _links(first: int, middle: int, second: int) -> tuple[Question, Question]:
    return Question(first, middle), Question(middle, second)


def _merged(defaults: Any, data: Any) -> Any:
    if not (isinstance(defaults, dict) and isinstance(data, dict)):
        return data
    return defaults | {key: _merged(defaults.get(key), value) for key, value in data.items()}
