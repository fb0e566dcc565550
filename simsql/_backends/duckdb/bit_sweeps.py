"""Sweeps over bit strings, for a step whose rows are integers that lie close together."""

from functools import cache, cached_property

from sqlglot import exp

from simsql._backends.duckdb.schedule import Duty, Key
from simsql._backends.duckdb.stencils import BlankRow, Stencil
from simsql._backends.duckdb.sweeps import Sweeper
from simsql._plan.general import bitmaps, trees
from simsql._plan.general.bitmaps import BITS, Bitmaps
from simsql._plan.general.shrink import DUTY, ground
from simsql._plan.general.specialise import fix_row
from simsql._support import sql
from simsql._support.database import Stored

# Past these, making and copying the strings costs more than the joins that they spare.
MOST_BITS_PER_ROW = 2_000
_MOST_BITS_IN_ALL = 2**30
# When a chunk of a join has under 64 rows, DuckDB copies the string for each of them.
_LONGEST_STRING = 2**23
# Counting takes over below this many pairs per duty, or once a sweep leaves more than this share of them.
PAIRS_PER_DUTY = 3_000
MOST_LEFT = 0.6

_OWN, _READ, _PAIRS = "simsql_own", "simsql_read", "simsql_pairs"
_LEADER = "simsql_leader"


def for_state(sweeper: Sweeper, state: Stored) -> "BitSweeper | None":
    """What can stand in for `sweeper` on `state` and its subsets, if they suit bit strings."""
    evaluator, demand = sweeper.evaluator, sweeper.demand
    column = bitmaps.bit_column(demand)
    if column is None or demand.clause.each is None:
        return None
    ends = sql.query(
        "SELECT min($value), max($value) FROM $rows", value=exp.column(column), rows=state.table()
    )
    [(low, high)] = evaluator.scratch.rows(ends)
    if type(low) is not int or max(-low, high) >= 2**62 or high - low >= _LONGEST_STRING:
        return None
    bits = (high - low + 1) * evaluator.table(demand.clause.each).rows
    if bits > min(MOST_BITS_PER_ROW * state.rows, _MOST_BITS_IN_ALL):
        return None
    kind = BitSweeper if sweeper.schedule.is_acyclic else NarrowingSweeper
    return kind(sweeper, Bitmaps(demand, column, low, high))


class BitSweeper(Sweeper):
    def __init__(self, plain: Sweeper, encoding: Bitmaps) -> None:
        super().__init__(plain.evaluator, plain.demand)
        self.schedule = plain.schedule
        self._encoding = encoding
        self._table_text = cache(self.evaluator.table_text)
        self._packed: dict[Stored, Stored] = {}
        """The last state that was given out, and its bit strings."""

    def is_distinct(self, state: Stored) -> bool:
        return state in self._packed and state.rows == self.schedule.size

    def sweep(self, state: Stored, *, singly: bool = False) -> Stored:
        """As many sweeps as pay, since only the last has to be unpacked."""
        packed = self._pack(state)
        while True:
            before, packed = packed, super().sweep(packed, singly=singly)
            if packed is not before:
                self.evaluator.scratch.drop(before)
            if self.schedule.settled or not self._goes_on(before, packed):
                break
        rows = self._store(self._encoding.unpacked(packed.table(), state.table()))
        self._packed = {rows: packed}
        return rows

    def pays(self, state: Stored, sweeps: int) -> bool:
        return not sweeps and super().pays(state, sweeps)

    def _goes_on(self, before: Stored, after: Stored) -> bool:
        return False

    def _pack(self, state: Stored) -> Stored:
        return self._store(self._encoding.packed(state.table()))

    def _store(self, query: exp.Query) -> Stored:
        return self.evaluator.store(self.demand.step.name, query)

    def _counted(self, state: Stored) -> tuple[exp.Expr, exp.Query]:
        strings = state.select().where(exp.Var(this=f"{BITS} IS NOT NULL"), copy=False)
        return sql.template("sum(bit_count($bits))", bits=exp.column(BITS)), strings

    def _take(self, turns: list[Duty], state: Stored) -> Stored:
        turn = Stencil(self._encoding.turn(self._pairs, sql.table(_OWN), sql.table(_READ)))
        latest: dict[Key, str] = {}
        steps = [self._step(duty, self._filled(turn, duty, state, latest), latest) for duty in turns]
        return self._store(trees.with_ctes(self._whole(state, latest), steps))

    def _step(self, duty: Duty, bits: exp.Query, latest: dict[Key, str]) -> exp.CTE:
        """The CTE that from now on holds the part that `duty` writes."""
        assert duty.row
        key = ", ".join(f"{duty.row.literal(name)} AS {name}" for name in self.demand.shared)
        latest[duty.writes] = f"simsql_turn_{duty.position}"
        return trees.cte(latest[duty.writes], _select(f"{key}, {BITS}", bits), materialized=True)

    @cached_property
    def _pairs(self) -> exp.Query:
        select, each = bitmaps.pairs(self.demand, self._encoding.column), self.demand.clause.each
        assert select and each
        return self._encoding.in_range(fix_row(select, BlankRow.like(self.evaluator.rows_of(each)[0])))

    def _filled(
        self, stencil: Stencil, duty: Duty, packed: Stored, latest: dict[Key, str], pairs: str = ""
    ) -> exp.Query:
        def table_text(name: str) -> str:
            if name not in (_OWN, _READ):
                return pairs if name == _PAIRS else self._table_text(name)
            key = duty.writes if name == _OWN else duty.reads
            assert key is not None
            return latest.get(key) or f"(SELECT {BITS} FROM {packed.name} WHERE {self._is(key)})"

        return stencil.filled(table_text, duty.row)


class NarrowingSweeper(BitSweeper):
    """For a cycle of duties: a turn keeps the pairs that it found present, and the next reads only those.

    They are further rows of the packed table, under the position of the first duty that sees them.
    """

    _narrowed: set[Duty]
    _start: Stored
    """The packed table that has no pairs yet."""

    def _goes_on(self, before: Stored, after: Stored) -> bool:
        plenty = after.rows >= PAIRS_PER_DUTY * len(self.schedule.leaders)
        return plenty and (after.rows <= MOST_LEFT * before.rows or before is self._start)

    def supports(self, state: Stored) -> exp.Query | None:
        if state not in self._packed or not self._narrowed >= set(self.schedule.leaders.values()):
            return None
        demand, column = self.demand, self._encoding.column
        assert demand.columns_read
        sides = []
        for duty, leader in self.schedule.leaders.items():
            assert duty.row
            names = [next(iter(duty.row.values)), *demand.shared, *demand.columns_read]
            sides.append(f"({leader.position}, {duty is leader}, {', '.join(map(duty.row.literal, names))})")
        names = [_LEADER, "simsql_leads", DUTY, *demand.shared, *map(ground, demand.shared)]
        near, far = "if(simsql_leads, near, far)", "if(simsql_leads, far, near)"
        wanted = (
            [f"{near if name == column else f'side.{name}'} AS {name}" for name in demand.step.columns]
            + [DUTY]
            + [f"{far} AS {ground(name)}" if name == column else ground(name) for name in demand.step.columns]
        )
        joined = f"(VALUES {', '.join(sides)}) AS side({', '.join(names)}) USING ({_LEADER})"
        return _select(", ".join(wanted), exp.Var(this=f"{self._packed[state].name} JOIN {joined}"))

    def _pack(self, state: Stored) -> Stored:
        self._narrowed, self._start = set(), super()._pack(state)
        return self._start

    def _take(self, turns: list[Duty], state: Stored) -> Stored:
        parts = sql.table(_OWN), sql.table(_READ)
        first, again = (
            Stencil(self._encoding.present(pairs, *parts)) for pairs in (self._pairs, sql.table(_PAIRS))
        )
        nears = Stencil(self._encoding.nears(sql.table(_PAIRS)))
        # For each leader: where its pairs are, and the duty that is on their near side.
        places = {each: (f"{state.name} WHERE {_LEADER} = {each.position}", each) for each in self._narrowed}
        latest: dict[Key, str] = {}
        steps = []
        for duty in turns:
            leader, name = self.schedule.leaders[duty], f"simsql_pairs_{duty.position}"
            if leader in places:
                present = self._filled(again, duty, state, latest, f"({_seen_by(duty, *places[leader])})")
            else:
                present = self._filled(first, duty, state, latest)
            places[leader] = name, duty
            steps.append(trees.cte(name, present, materialized=True))
            steps.append(self._step(duty, self._filled(nears, duty, state, latest, name), latest))
        self._narrowed = set(places)
        kept = [
            _select(f"{leader.position} AS {_LEADER}, *", exp.Var(this=f"({_seen_by(leader, *place)})"))
            for leader, place in places.items()
        ]
        both = exp.Union(
            this=self._whole(state, latest).subquery(copy=False),
            expression=sql.union_all(list(kept)).subquery(copy=False),
            distinct=False,
            by_name=True,
        )
        return self._store(trees.with_ctes(both, steps))

    def _untouched(self, state: Stored, latest: dict[Key, str]) -> exp.Select:
        strings = super()._untouched(state, latest).where(exp.Var(this=f"{BITS} IS NOT NULL"), copy=False)
        return strings.select(*trees.columns([*self.demand.shared, BITS]), append=False, copy=False)


def _seen_by(duty: Duty, place: str, near_side: Duty) -> str:
    return f"SELECT {'near, far' if duty is near_side else 'far AS near, near AS far'} FROM {place}"


def _select(items: str, source: exp.Expr) -> exp.Select:
    return exp.Select(expressions=[exp.Var(this=items)], from_=exp.From(this=source))
