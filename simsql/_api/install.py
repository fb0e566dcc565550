"""`simsql.install`: the semantics as table macros in a database."""

import os
import re
from collections.abc import Sequence
from contextlib import nullcontext

import duckdb

from simsql._answering.semantics import load_semantics
from simsql._backends.text import macros, printing
from simsql._rules import library
from simsql._rules.model import Rules
from simsql._support.database import Database
from simsql._support.errors import SimsqlError

FORMAT_VERSION = 1
_VERSION_MACRO = "simsql_macro_version"
_STAMP = "simsql macro, format "


def install(
    connection: duckdb.DuckDBPyConnection,
    semantics: str | os.PathLike[str] | None = None,
    *,
    uninstall: bool = False,
) -> None:
    """Store a table macro `simsql_<name>` for each built-in semantics, or for just the one given.

    With `uninstall`, remove them instead: the one given, or all that simsql has stored.
    """
    if connection is None:
        raise SimsqlError("install needs a connection to the database, from duckdb.connect(…).")
    change(Database.given(connection), [] if semantics is None else [semantics], uninstall=uninstall)


def change(database: Database, semantics: Sequence[str | os.PathLike[str]], *, uninstall: bool) -> list[str]:
    """Install or remove macros, all or none. Gives their names."""
    with database.scratch():
        ours, foreign = _stored(database)
        if uninstall:
            given = {macro_name(os.path.basename(name).removesuffix(".sql")) for name in semantics}
            chosen = given or ours
            names = sorted(chosen & ours - {_VERSION_MACRO})
            statements = [f"DROP MACRO TABLE {name}" for name in names]
            if ours.difference(names) == {_VERSION_MACRO}:
                statements.append(f"DROP MACRO {_VERSION_MACRO}")
        else:
            all_rules = _chosen(semantics)
            names, statements = [macro_name(rules.name) for rules in all_rules], _statements(all_rules)
            if taken := foreign & {*names, _VERSION_MACRO}:
                raise SimsqlError(
                    f"the database has a macro {min(taken)} that is not simsql's. Rename or drop it."
                )
        # Outside a transaction, each statement has a number of its own.
        inside_the_users = database.transaction_number() == database.transaction_number()
        with nullcontext() if inside_the_users else database.transaction():
            for statement in statements:
                database.rows(statement)
    return names


def script(semantics: Sequence[str | os.PathLike[str]]) -> str:
    heading = f"simsql's table macros, format {FORMAT_VERSION}. Each takes four table names:\n"
    heading += "SELECT * FROM simsql_dual('nodes', 'edges', 'pattern_nodes', 'pattern_edges');"
    statements = ["BEGIN", *_statements(_chosen(semantics)), "COMMIT"]
    return printing.comment(heading) + "".join(f"\n{statement};\n" for statement in statements)


def macro_name(semantics: str) -> str:
    return "simsql_" + re.sub(r"[^a-z0-9_]", "_", semantics.lower())


def _chosen(semantics: Sequence[str | os.PathLike[str]]) -> list[Rules]:
    chosen = [load_semantics(name) for name in semantics or library.built_in_names()]
    reserved = {_VERSION_MACRO, *map(macro_name, library.built_in_names())}
    for rules in chosen:
        if not rules.built_in and macro_name(rules.name) in reserved:
            raise SimsqlError(
                f"{macro_name(rules.name)} is a built-in macro's name. Rename {rules.name}.sql."
            )
    return chosen


def _statements(all_rules: list[Rules]) -> list[str]:
    stamp = f"'{_STAMP}{FORMAT_VERSION}'"
    statements = [
        f"CREATE OR REPLACE MACRO {_VERSION_MACRO}() AS {FORMAT_VERSION}",
        f"COMMENT ON MACRO {_VERSION_MACRO} IS {stamp}",
    ]
    for rules in all_rules:
        name = macro_name(rules.name)
        statements.append(
            f"CREATE OR REPLACE MACRO {name}({', '.join(macros.PARAMETERS)}) AS TABLE\n{macros.body(rules)}"
        )
        statements.append(f"COMMENT ON MACRO TABLE {name} IS {stamp}")
    return statements


def _stored(database: Database) -> tuple[set[str], set[str]]:
    """The names like ours in the current schema: those that carry our stamp, and those that do not."""
    found = database.rows(
        """
        SELECT lower(function_name), coalesce(comment, '') FROM duckdb_functions()
        WHERE database_name = current_database() AND schema_name = current_schema()
          AND regexp_full_match(lower(function_name), 'simsql_[a-z0-9_]*')
        """
    )
    formats = {
        name: int(stamp[1]) for name, note in found if (stamp := re.fullmatch(_STAMP + r"(\d+)", note))
    }
    if max(formats.values(), default=0) > FORMAT_VERSION:
        raise SimsqlError(
            f"the database's macros have format {max(formats.values())}, and this simsql knows formats up to "
            f"{FORMAT_VERSION}. Upgrade simsql."
        )
    return set(formats), {name for name, _ in found} - set(formats)
