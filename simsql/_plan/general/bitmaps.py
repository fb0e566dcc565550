"""A shrink step over integers that lie close together, with each part of its rows as one bit string.

A join with a part then becomes a bit test, and a duty's turn one aggregate:

SELECT duty.u, link.near FROM … link JOIN matched AS far ON far.u = duty.w AND far.v = link.far
SELECT bitstring_agg(if(get_bit(part_w, far) = 1, near, NULL)) FROM (SELECT link.near, link.far FROM … link)
"""

from dataclasses import dataclass

from sqlglot import exp

from simsql._plan.general import trees
from simsql._plan.general.shrink import Demand
from simsql._plan.general.trees import Source, columns
from simsql._rules.model import references
from simsql._support import sql

BITS = "simsql_bits"


def bit_column(demand: Demand) -> str | None:
    """The column that a bit can stand for, if the clause is of the form above."""
    own = [name for name in demand.step.columns if name not in demand.shared]
    plain = demand.countable and demand.columns_read and set(demand.shared) <= demand.copied
    # A user's clause may compare the column with a value of another type, which a bit test would round.
    if len(own) != 1 or not plain or not demand.clause.place.built_in:
        return None
    return own[0] if pairs(demand, own[0]) else None


def pairs(demand: Demand, column: str) -> exp.Select | None:
    """The clause without its join of the step: the value `near` that it yields if `far` is present."""
    select = demand.program.query(demand.clause)
    assert isinstance(select, exp.Select)
    [rested_on] = (table for table in references(select) if table.name == demand.step.name)
    join, alias = rested_on.parent, rested_on.alias_or_name
    assert isinstance(join, exp.Join)
    tests = trees.conjuncts(join.pop().args["on"])
    far = [
        test.right for test in tests if isinstance(test, exp.EQ) and test.left == exp.column(column, alias)
    ]
    near = select.selects[demand.step.columns.index(column)].unalias()
    select.set("expressions", [exp.alias_(near, "near"), *(exp.alias_(value, "far") for value in far)])
    still_read = any(read.table in (alias, "") for read in select.find_all(exp.Column))
    return None if still_read or len(far) != 1 or len(tests) != len(demand.shared) + 1 else select


@dataclass(frozen=True)
class Bitmaps:
    """A packed table has the shared columns and `BITS`, which is NULL for a part without rows."""

    demand: Demand
    column: str
    low: int
    high: int

    def packed(self, rows: Source) -> exp.Query:
        return sql.query(
            "SELECT $shared, $bits AS simsql_bits FROM $rows GROUP BY ALL",
            shared=columns(self.demand.shared),
            bits=self._collect(exp.column(self.column)),
            rows=rows,
        )

    def unpacked(self, packed: Source, rows: Source) -> exp.Query:
        """Those of `rows` whose bit is set."""
        flagged = sql.query(
            "SELECT present.*, $bit AS simsql_bit FROM $rows AS present JOIN $packed AS part ON $same",
            bit=self._bit("part", self.column),
            rows=rows,
            packed=sql.query("SELECT * FROM $packed WHERE simsql_bits IS NOT NULL", packed=packed),
            same=trees.equal(self.demand.shared, "part", "present"),
        )
        return _flagged(flagged, columns(self.demand.step.columns))

    def in_range(self, pairs: exp.Query) -> exp.Query:
        """Those of `pairs` that have bits, which the methods below take for granted."""
        test = self._over("near BETWEEN $low AND $high AND far BETWEEN $low AND $high")
        return sql.select_all(pairs).where(test, copy=False)

    def turn(self, pairs: Source, own: Source, read: Source) -> exp.Query:
        """The bits of `own` that `pairs` link to a bit of `read`."""
        linked = sql.template("if($far_bit = 1, near, NULL)", far_bit=self._bit("far_part", "far"))
        return sql.query(
            """
            SELECT own.simsql_bits & found.simsql_bits AS simsql_bits
            FROM $own AS own,
              (SELECT $nears AS simsql_bits FROM $pairs JOIN $read AS far_part ON $has_far) AS found
            """,
            own=own,
            read=_one_row(read),
            has_far=self._covers("far_part", "far"),
            pairs=pairs,
            nears=self._collect(linked),
        )

    def present(self, pairs: Source, own: Source, read: Source) -> exp.Query:
        """The `pairs` that link a bit of `own` to a bit of `read`."""
        flagged = sql.query(
            """
            SELECT near, far, $near_bit & $far_bit AS simsql_bit
            FROM $pairs JOIN $own AS own ON $has_near JOIN $read AS far_part ON $has_far
            """,
            own=_one_row(own),
            read=_one_row(read),
            has_near=self._covers("own", "near"),
            has_far=self._covers("far_part", "far"),
            pairs=pairs,
            near_bit=self._bit("own", "near"),
            far_bit=self._bit("far_part", "far"),
        )
        return _flagged(flagged, columns(["near", "far"]))

    def nears(self, pairs: Source) -> exp.Query:
        """`turn`, for pairs that are all `present`."""
        return sql.query(
            "SELECT $bits AS simsql_bits FROM $pairs", bits=self._collect(exp.column("near")), pairs=pairs
        )

    def _over(self, text: str, **holes: exp.Expr) -> exp.Expr:
        low, high = (sql.cast(exp.Literal.number(end), "BIGINT") for end in (self.low, self.high))
        return sql.template(text, low=low, high=high, **holes)

    def _collect(self, value: exp.Expr) -> exp.Expr:
        return self._over("bitstring_agg(CAST($value AS BIGINT), $low, $high)", value=value)

    def _bit(self, part: str, name: str) -> exp.Expr:
        test = "get_bit($bits, CAST(CAST($value AS BIGINT) - $low AS INT))"
        return self._over(test, bits=exp.column(BITS, part), value=exp.column(name))

    def _covers(self, part: str, name: str) -> exp.Expr:
        """True of all pairs in range. Without a condition, DuckDB would copy the string for every chunk of them."""
        test = "$value < $low + bit_length($bits)"
        return self._over(test, bits=exp.column(BITS, part), value=exp.column(name))


def _one_row(part: Source) -> exp.Query:
    """DuckDB must know that it is one, or it sorts the pairs to join them with it."""
    return sql.query("SELECT any_value(simsql_bits) AS simsql_bits FROM $part", part=part)


def _flagged(rows: exp.Query, wanted: list[exp.Expr]) -> exp.Query:
    # MATERIALIZED keeps the bit test out of the join, where DuckDB may run it a row at a time.
    return sql.query(
        "WITH flagged AS MATERIALIZED (SELECT * FROM $rows) SELECT $wanted FROM flagged WHERE simsql_bit = 1",
        rows=rows,
        wanted=wanted,
    )
