"""Calls of Spark's own functions, which sqlglot must leave as they are."""

from sqlglot import exp


def call(name: str, *arguments: exp.Expr | int) -> exp.Expr:
    return exp.Anonymous(this=name, expressions=[exp.convert(each, copy=True) for each in arguments])


def function(parameters: str, body: str) -> exp.Expr:
    """A lambda, from Spark SQL of our own."""
    return exp.Var(this=f"({parameters}) -> {body}" if "," in parameters else f"{parameters} -> {body}")


def name_of(node: exp.Expr) -> str | None:
    """Of a function that sqlglot does not know."""
    return node.name.lower() if isinstance(node, exp.Anonymous) else None
