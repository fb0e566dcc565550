"""How graphs, patterns and results show themselves, at a prompt and in a notebook."""

from typing import Any

from simsql._answering.outcome import Outcome
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.describe import given_tables, role
from simsql._features.draw import formats, svg
from simsql._features.draw.scene import pattern_panel
from simsql._features.match_graph.reading import Reading
from simsql._features.match_graph.scans import own_columns
from simsql._pattern import printer
from simsql._pattern.shape import Shape
from simsql._plan.catalog import GraphTable
from simsql._support import markup, sql, terminal
from simsql._support.errors import SimsqlError

MOST_ROWS = 10
# Past these, showing an object would take longer than making it did.
MOST_ROWS_DRAWN, MOST_PATTERN_NODES_DRAWN = 100_000, 60
_MOST_LISTED = 20


def graph_text(dataset: Dataset) -> str:
    """Its tables and their columns. This reads no rows."""
    lines = [f"  {holds} in {source}: {columns}" for holds, source, columns in _tables(dataset)]
    return "\n".join(map(terminal.harmless, ["<simsql.Graph>", *lines]))


def graph_html(dataset: Dataset) -> str:
    return markup.cell(
        markup.paragraph("simsql.Graph. For labels and counts, call describe()."),
        markup.table(("holds", "source", "columns"), _tables(dataset), longest=2000),
    )


def pattern_html(shape: Shape) -> str:
    drawn = len(shape.nodes) <= MOST_PATTERN_NODES_DRAWN
    picture = svg.for_cell(svg.render_alone(pattern_panel(shape))) if drawn else ""
    return markup.cell(markup.preformatted(printer.pattern_text(shape)), picture)


def result_text(outcome: Outcome, heading: str, reason: str | None) -> str:
    names, rows = _first_rows(outcome)
    cells = [[terminal.shortened(terminal.cell_text(value), 40) for value in row] for row in [names, *rows]]
    widths = [max(map(terminal.width, column)) for column in zip(*cells, strict=True)]
    lines = [heading, _counts(outcome), *(terminal.padded(row, widths) for row in cells), _rest(outcome)]
    return "\n".join(line for line in [*lines, _no_match(reason), _note(outcome)] if line)


def result_html(outcome: Outcome, heading: str, reason: str | None) -> str:
    return markup.cell(
        markup.paragraph(". ".join(filter(None, [heading, _counts(outcome)]))),
        markup.paragraph(_no_match(reason)),
        _picture(outcome),
        markup.table(*_first_rows(outcome)),
        markup.paragraph(_rest(outcome)),
        markup.paragraph(_note(outcome)),
    )


def _tables(dataset: Dataset) -> list[tuple[str, str, str]]:
    return [
        (_holds(table), table.title, _listed([_column(table, name) for name in own_columns([table])]))
        for table in given_tables(dataset.catalog)
    ]


def _holds(table: GraphTable) -> str:
    label = f"{table.labels.fixed} " if table.labels.fixed else ""
    if len(table.keys) == 1:
        return f"{label}nodes"
    start, finish = (key.space.prefix[:-1] for key in table.keys)
    return f"{label}edges" + (f" from {start} to {finish}" if start and finish else "")


def _column(table: GraphTable, name: str) -> str:
    kind = table.origin.columns.get(name) if table.origin else None
    meaning = role(table, name)
    return " ".join(filter(None, [name, kind, f"({meaning})" if meaning not in (None, name) else None]))


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def _first_rows(outcome: Outcome) -> tuple[list[str], list[tuple[Any, ...]]]:
    with outcome.reading() as (database, rows):
        first = sql.select_all(rows).limit(MOST_ROWS, copy=False)
        return list(database.columns(first)), database.rows(first)


def _counts(outcome: Outcome) -> str:
    if outcome.shape.returning or not outcome.stats["rows"]:
        return ""
    with outcome.dataset.database.scratch(outcome.kept.objects) as scratch:
        counts = Reading(outcome, scratch, "repr", outcome.pairs()).counts()
    each = [f"{node.name}: {count:,}" for node, count in zip(outcome.shape.nodes, counts, strict=True)]
    return terminal.harmless(f"Matches of {_listed(each)}")


def _rest(outcome: Outcome) -> str:
    more = outcome.stats["rows"] - MOST_ROWS
    return f"… and {more:,} more {'row' if more == 1 else 'rows'}" if more > 0 else ""


def _no_match(reason: str | None) -> str:
    return terminal.harmless(f"No match: {reason}") if reason else ""


def _note(outcome: Outcome) -> str:
    return f"Note: {note}" if (note := outcome.question.note) else ""


def _picture(outcome: Outcome) -> str:
    if outcome.shape.returning:
        return ""
    if outcome.stats["rows"] > MOST_ROWS_DRAWN or len(outcome.shape.nodes) > MOST_PATTERN_NODES_DRAWN:
        return markup.paragraph("For a picture of an answer this large, call draw().")
    try:
        return svg.for_cell(svg.render(formats.FORMATS["svg"].scene(outcome)))
    except SimsqlError as error:  # The rows outlast the graph's files; its edges do not.
        return markup.paragraph(f"No picture: {error}")
