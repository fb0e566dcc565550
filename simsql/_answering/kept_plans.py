"""Plans kept across calls: a question whose steps were all small is one statement from then on.

It serves any constants in the question's comparisons, and any rows that the graph's tables come to hold.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from simsql._answering.parameterised import Parameterised, parameterised
from simsql._answering.planning import QueryPlan, planned
from simsql._answering.question import Question
from simsql._answering.solving import ByQuery
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.progress import Log
from simsql._backends.duckdb.replanner import Replanner
from simsql._backends.duckdb.runner import Runner
from simsql._plan import ir, walks
from simsql._plan.catalog import Catalog
from simsql._plan.outputs import Output
from simsql._stored.summary.routing import Route
from simsql._support import tuning
from simsql._support.database import Scratch


@dataclass(frozen=True)
class _Statement:
    text: str
    parameters: set[str]
    """A plan may have no need of some of the question's."""
    plan: QueryPlan


@dataclass
class _Kept:
    sizes: Mapping[str, int] | None
    """Of the steps when the question was first put. None if it is to be planned each time."""
    seconds: float
    route: Route
    statement: _Statement | None = None
    """It is made when the question is put again, as most never are."""


_kept: "WeakKeyDictionary[Catalog, dict[Hashable, _Kept]]" = WeakKeyDictionary()


class KeptPlan:
    """What is kept for one question, which is fitted to the graph already."""

    def __init__(self, dataset: Dataset, question: Question, *, counting: bool) -> None:
        self._dataset, self._question, self._counting = dataset, question, counting
        self._parameterised: Parameterised = parameterised(question.shape)
        self._key = question.rules, question.options, counting, self._parameterised.key
        # A user's rule file may change between calls.
        self._plans = _kept.setdefault(dataset.catalog, {}) if question.rules.built_in else {}

    @property
    def exists(self) -> bool:
        kept = self._plans.get(self._key)
        return kept is not None and kept.sizes is not None

    @property
    def route(self) -> Route:
        """Why no summary served the question when it was first put."""
        return self._plans[self._key].route

    def solution(self, scratch: Scratch, log: Log) -> ByQuery | None:
        """The one statement that answers the question, if there is one."""
        kept = self._plans.get(self._key)
        if kept is None or kept.sizes is None:
            return None
        kept.statement = kept.statement or self._replanned(scratch, kept.sizes)
        if kept.statement is None:
            self._give_up()
            return None
        values = {name: self._parameterised.values[name] for name in kept.statement.parameters}
        return ByQuery(kept.statement.text, kept.statement.plan, self._question, scratch, log, values)

    def learn(self, runner: Runner, seconds: float, route: Route) -> None:
        """From a run that took `seconds`, and whose last query gave the answer."""
        if self._key in self._plans or any(
            each.rows >= tuning.INLINED_STEP_MAX_ROWS for each in runner.finished.values()
        ):
            return
        if len(self._plans) >= tuning.MAX_KEPT_PLANS:
            self._plans.pop(next(iter(self._plans)), None)
        sizes = {step.purpose: each.rows for step, each in reversed(runner.finished.items())}
        self._plans[self._key] = _Kept(sizes, seconds, route)

    def took(self, seconds: float) -> None:
        """Other constants, or other data, may call for another order of steps."""
        kept = self._plans.get(self._key)
        if kept and seconds > max(
            tuning.KEPT_PLAN_MAX_SLOWDOWN * kept.seconds, tuning.KEPT_PLAN_NOTICEABLE_SECONDS
        ):
            self._give_up()

    def forget(self) -> None:
        self._plans.pop(self._key, None)

    def _give_up(self) -> None:
        self._plans[self._key] = _Kept(None, 0, {})

    def _replanned(self, scratch: Scratch, sizes: Mapping[str, int]) -> _Statement | None:
        catalog, question = self._dataset.catalog, replace(self._question, shape=self._parameterised.shape)
        replanner = Replanner(catalog, scratch, sizes, self._parameterised.values)
        own_ids = catalog if catalog.is_sorted_by_id else None
        output = Output.COUNTED if self._counting else Output.KEPT
        plan = planned(question, catalog, replanner, output, scratch.database, links_from=own_ids)
        if plan.rule_answer or len(ir.steps_of([plan.rows])) > tuning.MAX_INLINED_STEPS:
            return None
        # Other constants can give the end that such a search starts from any number of nodes.
        if sizes and any(map(walks.pairs_ends, ir.all_parts(plan.rows))):
            return None
        text = replanner.statement(plan.rows)
        return _Statement(text, scratch.database.parameters_of(text), plan)


def forget(catalog: Catalog) -> None:
    """For when its summaries change."""
    _kept.pop(catalog, None)
