"""Deciding, for one use of text, whether and how it is converted."""

import re
from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._sources.cells.columns import Columns, Found, kind_of
from simsql._sources.cells.date_formats import formats_of, rewrites, rewritten
from simsql._sources.cells.survey import Kind
from simsql._sources.cells.uses import ElementOf, Need, Operand, Use, is_iso_date
from simsql._support import sql
from simsql._support.errors import SimsqlError

CONVERTED = "simsql_converted"
"""In the `meta` of a conversion, which is not looked into again."""
_MOSTLY = 0.5
_DATE = re.compile(r"[0-9]{1,4}([./-])[0-9]{1,2}\1[0-9]")


@dataclass(frozen=True)
class _Decision:
    operand: Operand
    found: Found
    by_label: bool
    """Whether only the rows with the operand's labels have this spelling."""

    @property
    def is_clean(self) -> bool:
        return self.found.spelling.stray is None and self.found.spelling.doubt is None


def convert(columns: Columns, use: Use) -> bool:
    """Replace the operands of `use` with their values, in place, if that is what it means."""
    decisions = _decide(columns, use)
    if not decisions or _stays_text(use, decisions):
        return False
    skips_strays = use.need is Need.CAST and isinstance(
        use.operands[0].node.find_ancestor(exp.Cast), exp.TryCast
    )
    for decision in decisions:
        _check(columns, decision, skips_strays)
    for constant in use.other_text:
        if constant.is_string:
            constant.replace(_constant(columns, constant, decisions[0]))
    for decision in decisions:
        node = decision.operand.node
        is_enum = (
            isinstance(node, exp.Column) and columns.type(decision.operand.element, node.name) != "VARCHAR"
        )
        text = sql.cast(node.copy(), "VARCHAR") if is_enum else node
        value = decision.found.value(text, lenient=decision.by_label or skips_strays)
        value.meta[CONVERTED] = True
        node.replace(value)
    return True


def check_date_constants(columns: Columns, expression: exp.Expr, element_of: ElementOf) -> None:
    """Against a column with a type, DuckDB takes '01/06/24' for the year 1, and does not name the column."""
    for constant in expression.find_all(exp.Literal):
        if not (
            constant.is_string and isinstance(constant.parent, exp.Predicate) and _DATE.match(constant.name)
        ):
            continue
        for column in constant.parent.iter_expressions():
            element = element_of(column) if isinstance(column, exp.Column) else None
            kind = kind_of(columns.type(element, column.name)) if element else None
            if element and kind is Kind.NUMBER:
                raise SimsqlError(
                    f"{columns.title(element, column.name)} holds numbers, but is compared with the date "
                    f"{constant.name!r}. Say what they count: write DATE '1899-12-30' + {column.name}::INT for a "
                    f"spreadsheet's days, to_timestamp({column.name}) for seconds, or epoch_ms({column.name})."
                )
            if element and kind is Kind.DATE and not re.match("[0-9]{4}", constant.name):
                raise SimsqlError(
                    f"{columns.title(element, column.name)} holds dates, but is compared with {constant.name!r}. "
                    "Write that as in '2024-06-01'."
                )


def _decide(columns: Columns, use: Use) -> list[_Decision]:
    """For the kind that suits the cells best; nothing if they are plain text."""
    kinds = list(use.kinds)
    if use.need is not Need.CERTAIN or len(kinds) > 1:
        likely = {kind for each in use.operands for kind in columns.may_hold(each.element, each.node)}
        kinds = [kind for kind in kinds if kind in likely] or (kinds[:1] if use.need is Need.CERTAIN else [])
    options = [[_read(columns, operand, kind) for operand in use.operands] for kind in kinds]
    best = max(options, key=_greatest_share, default=[])
    return best if use.need is Need.CERTAIN or _greatest_share(best) >= _MOSTLY else []


def _greatest_share(decisions: list[_Decision]) -> float:
    return max((each.found.spelling.share for each in decisions), default=0)


def _read(columns: Columns, operand: Operand, kind: Kind) -> _Decision:
    """The whole column is the better evidence, but under other labels it may hold other things."""
    whole = _Decision(operand, columns.read(replace(operand.element, labels=()), operand.node, kind), False)
    if whole.is_clean or not operand.element.labels:
        return whole
    return _Decision(operand, columns.read(operand.element, operand.node, kind), True)


def _stays_text(use: Use, decisions: list[_Decision]) -> bool:
    spellings = [each.found.spelling for each in decisions]
    are_native, are_clean = (
        all(each.is_native for each in spellings),
        all(each.is_clean for each in decisions),
    )
    if use.need is Need.CAST:
        return are_native
    if use.need is Need.EQUALITY:
        if len(use.kinds) > 1:  # Two columns of text.
            return are_native or not are_clean
        return are_native and not are_clean and bool(use.other_text)
    if use.need is Need.CERTAIN:
        return False
    if any(not re.search("[0-9]", text.name) for text in use.other_text if text.is_string):
        return True
    if spellings[0].kind is Kind.DATE:  # Such dates sort as text, and so compare rightly with '2024-06'.
        return are_native and bool(use.other_text)
    is_computed = any(not text.is_string for text in use.other_text)
    return any(each.is_code for each in spellings) or (are_native and is_computed)


def _check(columns: Columns, decision: _Decision, skips_strays: bool) -> None:
    spelling, name = decision.found.spelling, _as_written(decision.operand)
    title = columns.title(decision.operand.element, decision.operand.column.name)
    noun = spelling.kind.value
    if spelling.stray is not None and not skips_strays:
        quoted = sql.render(exp.Literal.string(spelling.stray[:80]))
        others = f"among {spelling.name}" if spelling.share else f"which is no {noun} in a known spelling"
        own_way = (
            f"strptime({name}, …)" if spelling.kind is Kind.DATE else f"CAST(replace({name}, …) AS DOUBLE)"
        )
        fix = (
            f"leave it out with nullif({name}, {quoted})" if spelling.share else f"convert it with {own_way}"
        )
        raise SimsqlError(
            f"{title} is used as a {noun}, but it holds {spelling.stray[:80]!r}, {others}. "
            f"Correct that cell, {fix}, or compare text with CAST({name} AS TEXT)."
        )
    if spelling.doubt is not None:
        cell, advice = spelling.doubt
        raise SimsqlError(
            f"{title} is used as a {noun}, but {cell!r} reads two ways, and no other cell tells which. "
            + advice.replace("{column}", name)
        )


def _as_written(operand: Operand) -> str:
    """Without the variable, which only the pattern's text knows."""

    def bare(node: exp.Expr) -> exp.Expr:
        return exp.column(node.name) if isinstance(node, exp.Column) else node

    return sql.render(operand.node.transform(bare))


def _constant(columns: Columns, constant: exp.Expr, decision: _Decision) -> exp.Expr:
    """A constant is written as in SQL, or as the column writes its dates."""
    text, spelling = constant.name.strip(), decision.found.spelling
    if spelling.kind is Kind.NUMBER:
        is_grouped = not spelling.is_native and re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text)
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text) and not is_grouped:
            return exp.Paren(this=exp.Literal.number(text))
    elif is_iso_date(constant):
        return constant.copy()
    elif formats := set(formats_of(rewritten(text, steps := rewrites([text]))).values()):
        values = [decision.found.value(constant, lenient=True)]
        if len(formats) == 1:
            plain = exp.Literal.string(rewritten(text, steps))
            value: exp.Expr = sql.call("try_strptime", plain, exp.Literal.string(only := formats.pop()))
            values.append(value if "%y" in only.lower() else sql.cast(value, "TIME"))
        with columns.database.scratch() as scratch:
            [found] = scratch.rows(exp.Select(expressions=[sql.cast(each, "VARCHAR") for each in values]))
        if iso := next(filter(None, found), None):
            return exp.Literal.string(iso)
    example = "1200.5, without quotes" if spelling.kind is Kind.NUMBER else "'2024-06-01'"
    raise SimsqlError(
        f"{columns.title(decision.operand.element, decision.operand.column.name)} holds {spelling.name}, but "
        f"is compared with {constant.name[:80]!r}. Write that as in {example}, or compare text with "
        f"CAST({_as_written(decision.operand)} AS TEXT)."
    )
