"""What a column of text holds, boiled down to one example of each way in which its cells are written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import reduce

from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Scratch

GAPS = ("NA", "N/A", "n/a", "#N/A", "NULL", "null", "None", "NaN", "nan", "\\N")
"""Among numbers or dates, these stand for no value."""
PADDING = " \t\r\n\xa0"
_MOST_SHAPES = 50_000


class Kind(Enum):
    NUMBER = "number"
    DATE = "date"


@dataclass(frozen=True)
class Example:
    """It stands for all cells that differ from it only in their digits, a leading zero aside."""

    text: str
    rows: int
    was_number: bool = False
    """Whether its own table holds it as a number, and it is text only beside another table's text."""


@dataclass(frozen=True)
class Spelling:
    """How a column writes its numbers or dates."""

    kind: Kind
    name: str
    share: float
    """Of the cells that have this spelling."""
    convert: Callable[[exp.Expr, bool], exp.Expr]
    """From a tidy cell to its value. With the flag set, any other text gives NULL and not an error."""
    is_native: bool = False
    """Whether a plain cast reads those cells rightly."""
    is_code: bool = False
    """Whether leading zeros suggest codes rather than quantities."""
    stray: str | None = None
    doubt: tuple[str, str] | None = None
    """A cell that reads two ways, and advice in which `{column}` is to be filled in."""


class Survey:
    """`rows` has the columns `cell` and `was_number`."""

    def __init__(self, scratch: Scratch, rows: exp.Query) -> None:
        self._scratch = scratch
        counted = "SELECT cell, was_number, count(*) AS n FROM $rows WHERE cell IS NOT NULL GROUP BY ALL"
        self._cells = scratch.store("cells", sql.query(counted, rows=rows)).table()
        # Nine calls of replace() take a fraction of the time of one translate() or regexp_replace().
        shape = reduce(lambda text, digit: f"replace({text}, '{digit}', '9')", range(9), "cell")
        found = scratch.rows(
            f"SELECT min(cell) AS first, sum(n) AS total, was_number FROM {self._cells.name} "
            f"GROUP BY {shape}, regexp_matches(cell, '^[^0-9]*0'), was_number "
            f"ORDER BY total DESC, first ASC LIMIT {_MOST_SHAPES + 1}"
        )
        self._gaps = sorted({cell.strip(PADDING) for cell, _, _ in found if is_gap(cell)})
        self._is_padded = any(cell != cell.strip(PADDING) for cell, _, _ in found)
        self.examples = [Example(cell.strip(PADDING), *rest) for cell, *rest in found if not is_gap(cell)]
        self.is_whole = len(found) <= _MOST_SHAPES

    def share(self, examples: Sequence[Example]) -> float:
        return sum(each.rows for each in examples) / (sum(each.rows for each in self.examples) or 1)

    def tidy(self, cell: exp.Expr) -> exp.Expr:
        """`cell` without its padding, and NULL if it is a gap."""
        if self._is_padded:
            cell = sql.call("trim", cell, exp.Literal.string(PADDING))
        return reduce(lambda text, gap: sql.call("nullif", text, exp.Literal.string(gap)), self._gaps, cell)

    def summarize(self, aggregates: str, **values: Callable[[exp.Expr], exp.Expr]) -> tuple[object, ...]:
        """`aggregates` over each distinct tidy `cell`, its number of rows `n`, and the `values` made of it."""
        made = [exp.alias_(value(exp.column("cell")), name) for name, value in values.items()]
        rows = sql.query(
            "SELECT *, $made FROM (SELECT $cell AS cell, n FROM $cells) WHERE cell IS NOT NULL",
            made=made,
            cell=self.tidy(exp.column("cell")),
            cells=self._cells,
        )
        return self._scratch.rows(f"SELECT {aggregates} FROM ({sql.render(rows)})")[0]


def is_gap(cell: str) -> bool:
    return cell.strip(PADDING) in ("", *GAPS)


def guarded_cast(
    cell: exp.Expr, fits: exp.Expr, plain: exp.Expr, type_name: str, expected: str, lenient: bool
) -> exp.Expr:
    """`plain` as `type_name`. Compiled SQL may meet later rows, which must fail if `cell` is spelt otherwise."""
    text = exp.Case(ifs=[exp.If(this=fits, true=plain)])
    if lenient:
        return sql.try_cast(text, type_name)
    text.set("default", exp.DPipe(this=exp.Literal.string(f"expected {expected}: "), expression=cell.copy()))
    return sql.cast(text, type_name)
