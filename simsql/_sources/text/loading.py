"""Loading a table of text cells into typed columns, without changing what any cell says.

Types are guessed from the first rows, and every cell is checked as it loads. A cell that belies the
guess costs further passes, but is never an error.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._sources import paths
from simsql._sources.limits import MAX_ROW_BYTES
from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._sources.text.forms import TEXT, Form, Guess
from simsql._sources.unpacking import File
from simsql._support import sql

_SAMPLE_ROWS = 1000
WIDE_COLUMNS = 50
_FITS = "simsql_fits"


def scan(
    files: Sequence[File],
    types: Mapping[str, str],
    *,
    long_rows: bool = False,
    **options: exp.Expr | str | int,
) -> exp.Table:
    # DuckDB drops a last row that is longer than its buffer, without a word.
    if any([long_rows, *(file.has_long_lines for file in files)]):
        options |= {"buffer_size": 2 * MAX_ROW_BYTES + 4, "max_line_size": MAX_ROW_BYTES + 2}
    else:
        options["buffer_size"] = 1 << 22  # A fifth quicker than the default, and lighter on memory.
    return sql.function(
        "read_csv",
        paths.listed(file.path for file in files),
        columns=sql.struct(types),
        auto_detect=False,
        header=False,
        hive_partitioning=False,
        compression="none",
        quote='"',
        escape='"',
        **options,
    )


def load(
    reading: Reading, table: Table, guesses: Mapping[str, Guess], *, has_empty_text: bool = False
) -> Table:
    """`table` in the database, with each column of `guesses` in the first form that all its cells have.

    `has_empty_text` is for formats in which '' is a value, and not a missing one.
    """
    if len(table.columns) > WIDE_COLUMNS:
        return _load_wide(reading, table, guesses, has_empty_text)
    _narrow(reading, guesses, table.select().where(_has_ids(table)), {})
    while (loaded := _load_if_all_fit(reading, table, guesses)) is None:
        converted, tests = _converted(table, guesses)
        _narrow(reading, guesses, sql.select(converted).where(exp.not_(_row_fits(table, tests))), tests)
    return loaded


def _load_wide(reading: Reading, table: Table, guesses: Mapping[str, Guess], has_empty_text: bool) -> Table:
    """With all cells tested as one column: DuckDB takes minutes to plan a test for each of thousands.

    For the same reason a cell of `table` may be '' for NULL, unless it is an id or `has_empty_text`.
    """
    texts = reading.files.keep(table.select())
    rows = sql.select(sql.table(texts.name))
    forms = list(dict.fromkeys(form for guess in guesses.values() for form in guess.forms if form != TEXT))
    names = [name for name, type_name in table.columns.items() if type_name == "VARCHAR"]
    cells = sql.query(
        "SELECT DISTINCT place, text, nullif(text, '') AS cell "
        "FROM (SELECT unnest(range($count)) AS place, unnest($cells) AS text FROM $rows)",
        count=exp.convert(len(names)),
        cells=exp.Array(expressions=list(map(sql.column, names))),
        rows=rows.where(_has_ids(table)),
    )
    cell = exp.column("cell")
    survey = sql.query(
        "SELECT place, bool_or(text = '') AND $blanks_are_null, bool_or(text ILIKE '%nan'), $tests "
        "FROM $cells GROUP BY place",
        tests=[sql.call("bool_and", form.fits(cell, form.value(cell))) for form in forms] or [exp.true()],
        cells=cells,
        blanks_are_null=exp.convert(not has_empty_text),
    )
    with reading.files.scratch(texts.objects) as scratch:
        found = {names[place]: facts for place, *facts in scratch.rows(survey)}
        for name in found.keys() & guesses.keys():
            ruled_out = {form for form, fit in zip(forms, found[name][2:], strict=False) if not fit}
            guesses[name].forms = [form for form in guesses[name].forms if form not in ruled_out]
        values = [
            sql.named(
                _wide_value(name, guesses[name].form if name in guesses else TEXT, *found.get(name, [])[:2]),
                name,
            )
            for name in table.columns
        ]
        filled = sql.call("concat", *map(sql.column, table.columns)).neq(exp.Literal.string(""))
        kept = reading.files.keep(sql.select(rows.where(filled), *values))
    types = {name: guess.form.type for name, guess in guesses.items()}
    return replace(table, source=reading.hold(kept), columns={**table.columns, **types})


def _wide_value(name: str, form: Form, has_blanks: bool = False, has_nan: bool = False) -> exp.Expr:
    text = sql.call("nullif", sql.column(name), exp.Literal.string("")) if has_blanks else sql.column(name)
    return sql.try_cast(text, "DOUBLE") if form.type == "DOUBLE" and not has_nan else form.value(text)


def _narrow(
    reading: Reading, guesses: Mapping[str, Guess], rows: exp.Select, tests: Mapping[str, exp.Expr]
) -> None:
    """Rule out the forms that a sample of `rows` belies, by its looks or by failing one of `tests`."""
    if not guesses:
        return
    rows.set("expressions", [*map(sql.column, guesses), *tests.values()])
    columns = list(zip(*reading.files.rows(rows.limit(_SAMPLE_ROWS, copy=False)), strict=True))
    failed = [
        guesses[name] for name, fit in zip(tests, columns[len(guesses) :], strict=False) if not all(fit)
    ]
    for guess, rest in [(guess, guess.forms[1:]) for guess in failed]:
        guess.forms = rest
    for guess, cells in zip(guesses.values(), columns, strict=False):
        guess.narrow(cells)


def _value(position: int) -> str:
    return f"simsql_value_{position}"


def _converted(table: Table, guesses: Mapping[str, Guess]) -> tuple[exp.Query, dict[str, exp.Expr]]:
    """The rows with each guessed value beside its text, and by column the test of whether the two agree."""
    values, tests = [], {}
    for position, (name, guess) in enumerate(guesses.items()):
        form = guess.form
        values.append(sql.named(form.value(sql.column(name)), _value(position)))
        if form != TEXT:
            tests[name] = form.fits(sql.column(name), sql.column(_value(position)))
    return table.select(exp.Star(), *values), tests


def _has_ids(table: Table) -> exp.Expr:
    return _all([sql.column(name).is_(exp.Null()).not_() for name in table.roles.ids])


def _row_fits(table: Table, tests: Mapping[str, exp.Expr]) -> exp.Expr:
    """A row without its ids, such as a line of totals, is skipped later and has no say in types."""
    return exp.or_(_all([exp.true(), *tests.values()]), exp.not_(_has_ids(table)))


def _all(tests: Sequence[exp.Expr]) -> exp.Expr:
    """Balanced, as a table may have more columns than a statement may have levels."""
    if len(tests) == 1:
        return tests[0]
    middle = len(tests) // 2
    return exp.Paren(this=exp.And(this=_all(tests[:middle]), expression=_all(tests[middle:])))


def _load_if_all_fit(reading: Reading, table: Table, guesses: Mapping[str, Guess]) -> Table | None:
    converted, tests = _converted(table, guesses)
    values = {name: _value(position) for position, name in enumerate(guesses)}
    columns = [sql.named(sql.column(values.get(name, name)), name) for name in table.columns]
    # A row of bare separators is blank, not an edge without ends.
    blank = _all([sql.column(name).is_(exp.Null()) for name in table.columns])
    rows = sql.select(converted, *columns, sql.named(_row_fits(table, tests), _FITS)).where(
        exp.not_(blank), copy=False
    )
    kept = reading.files.keep(rows)
    with reading.files.scratch(kept.objects) as scratch:
        if scratch.rows(f"SELECT 1 FROM {kept.name} WHERE NOT {_FITS} LIMIT 1"):
            return None
    types = {name: guess.form.type for name, guess in guesses.items()}
    return replace(table, source=reading.hold(kept), columns={**table.columns, **types})
