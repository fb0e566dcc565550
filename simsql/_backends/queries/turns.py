"""The check that an edge has a partner on a turn, as SQL."""

from dataclasses import replace

from sqlglot import exp

from simsql._backends.queries.operators import expression
from simsql._backends.queries.relations import Queries, Select, bracketed, over, select_of
from simsql._plan.partners import Comparison, Partnered

# Of many other values, those that pass a comparison if any does.
_EXTREMES = {"<": ["max"], "<=": ["max"], ">": ["min"], ">=": ["min"], "<>": ["min", "max"]}


@select_of.register
def _partnered(rows: Partnered, queries: Queries) -> Select:
    own = Select(
        {name: f"own.{name}" for name in rows.columns}, f"{_source(queries.select(rows.rows))} AS own"
    )
    others = queries.select(rows.others)

    def compared(comparison: Comparison, other: str) -> str:
        return f"{_value(comparison.own, own, queries)} {comparison.operator} {other}"

    equal = [each for each in rows.comparisons if each.operator == "="]
    bounds = sorted(
        (each for each in rows.comparisons if each.operator != "="), key=lambda c: c.operator == "<>"
    )
    if rows.tests or len(bounds) not in (1, 2) or (len(bounds) == 2 and bounds[0].operator == "<>"):
        other = Select({name: f"other.{name}" for name in others.columns}, "")
        tests = [compared(each, _value(each.other, other, queries)) for each in rows.comparisons]
        both = Select({**other.columns, **own.columns}, "")
        tests += [expression(test, both, queries) for test in rows.tests]
        return _joined(own, f"SEMI JOIN {_source(others)} AS other", tests)
    keys = {f"key_{n}": _value(each.other, others, queries) for n, each in enumerate(equal, 1)}
    tests = [compared(each, f"other.{key}") for each, key in zip(equal, keys, strict=True)]
    last = bounds[-1]
    extremes = {
        f"{name}_value": f"{name}({_value(last.other, others, queries)})" for name in _EXTREMES[last.operator]
    }
    passes = " OR ".join(compared(last, f"other.{name}") for name in extremes)
    passes = f"({passes})" if len(extremes) > 1 else passes
    if len(bounds) == 1:
        positions = ", ".join(map(str, range(1, len(keys) + 1)))
        groups = replace(others, columns=keys | extremes).closed(f"GROUP BY {positions}").text()
        return _joined(own, f"SEMI JOIN {bracketed(groups)} AS other", [*tests, passes])
    # The others that pass the first comparison are a prefix of them in order, so running extremes settle the second.
    first = _value(bounds[0].other, others, queries)
    direction = "DESC" if bounds[0].operator in ("<", "<=") else "ASC"
    window = f"OVER (PARTITION BY {', '.join(keys.values())} ORDER BY {first} {direction})"
    running = keys | {"bound": first} | {name: f"{extreme} {window}" for name, extreme in extremes.items()}
    in_order = replace(others.filtered(f"{first} IS NOT NULL"), columns=running).text()
    tests.append(compared(bounds[0], "other.bound"))
    return _joined(own, f"ASOF JOIN {bracketed(in_order)} AS other", tests, passes)


def _value(tree: exp.Expr, select: Select, queries: Queries) -> str:
    text = expression(tree, select, queries)
    return f"({text})" if isinstance(tree, exp.Predicate | exp.And | exp.Not) else text


def _source(select: Select) -> str:
    return bracketed(select.text())


def _joined(own: Select, join: str, tests: list[str], then: str | None = None) -> Select:
    joined = replace(
        own, source=f"{own.source}\n{join} ON {' AND '.join(tests)}", where=(then,) if then else ()
    )
    return over(joined.text(), own.columns)
