"""Finding a semantics by name or path, and putting it together with what it includes."""

import os
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

from simsql._rules import checks, parser
from simsql._rules.model import ANSWER, GRAPH_INPUTS, PATTERN_INPUTS, Place, Rules, Step
from simsql._support.errors import SimsqlError, did_you_mean

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the rules inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "rules" if (_PACKAGE / "rules").is_dir() else _PACKAGE.parent / "rules"


def built_in_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.sql"))


def semantics(name_or_path: str | os.PathLike[str]) -> Rules:
    if not isinstance(name_or_path, str | os.PathLike):
        raise SimsqlError(f"semantics is a name or the path of a rule file, not {name_or_path!r}.")
    given = os.fspath(name_or_path)
    if given.lower().endswith(".sql"):
        path = Path(given).expanduser()
        rules = _load(path, Place(given, 1, built_in=False))
        if ANSWER not in rules.steps:
            raise Place(given, 1, False).error(f"no step is named {ANSWER}. Add one, or @include dual.")
        return rules
    if given not in built_in_names():
        raise SimsqlError(
            f"unknown semantics {given!r}.{did_you_mean(given, built_in_names())} "
            f"Use one of {', '.join(built_in_names())}, or the path of a .sql rule file."
        )
    return built_in(given)


@cache
def built_in(name: str) -> Rules:
    """A rule file that ships with simsql, by its path in `FOLDER` without the extension."""
    return _load(*_locate_built_in(name))


@cache
def combined(names: tuple[str, ...], handed: tuple[str, ...] = ()) -> Rules:
    """Built-in files as if one included them in turn. They may read the `handed` tables too."""
    steps: dict[str, Step] = {}
    included: set[Path] = set()
    for name in names:
        _read_into(steps, *_locate_built_in(name), included)
    rules = Rules(names[0], steps, handed=handed)
    checks.check(rules)
    return rules


@lru_cache(maxsize=64)
def with_replacements(rules: Rules, names: tuple[str, ...], handed: tuple[str, ...] = ()) -> Rules:
    """`rules`, with the steps of the physical files `names` in place of their own."""
    steps = dict(rules.steps)
    for name in names:
        _read_into(steps, *_locate_built_in(name), set())
    return Rules(rules.name, steps, rules.minimizes, rules.built_in, rules.handed + handed)


def with_masked_scan(rules: Rules) -> Rules:
    """`rules` as the general form runs them, unless they have their own `accepted_edge` or use a name of the scan's."""
    own = built_in("core/links").steps
    names = built_in("physical/sieve").steps.keys() - own.keys()
    is_logical = (
        "accepted_edge" in rules.steps
        and rules.steps["accepted_edge"].clauses == own["accepted_edge"].clauses
    )
    return (
        with_replacements(rules, ("physical/masked_scan",))
        if is_logical and names.isdisjoint(rules.steps)
        else rules
    )


def _locate_built_in(name: str) -> tuple[Path, Place]:
    return FOLDER / f"{name}.sql", Place(f"rules/{name}.sql", 1, built_in=True)


def _load(path: Path, start: Place) -> Rules:
    steps: dict[str, Step] = {}
    entries = _read_into(steps, path, start, set())
    # Not inherited: what a file adds to one that it includes may well count pattern nodes.
    rules = Rules(
        path.stem, steps, any(isinstance(entry, parser.Minimize) for entry in entries), start.built_in
    )
    checks.check(rules)
    return rules


def _read_into(steps: dict[str, Step], path: Path, start: Place, included: set[Path]) -> list[parser.Entry]:
    if path.resolve() in included:
        return []
    included.add(path.resolve())
    entries = (_built_in_entries if start.built_in else _entries)(path, start)
    for entry in entries:
        if isinstance(entry, parser.Include):
            _read_into(steps, *_locate(entry, path), included)
        elif isinstance(entry, parser.Definition):
            steps[entry.step.name] = _merged(steps.get(entry.step.name), entry)
    return entries


def _entries(path: Path, start: Place) -> list[parser.Entry]:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise SimsqlError(
            f"cannot read the rule file {start.file}: {error.strerror}. Check the path."
        ) from error
    except UnicodeError as error:
        raise SimsqlError(f"the rule file {start.file} is not UTF-8. Save it as UTF-8.") from error
    return list(parser.parse(text, start))


_built_in_entries = cache(_entries)


def _locate(include: parser.Include, including: Path) -> tuple[Path, Place]:
    if include.target.lower().endswith(".sql"):
        path = including.parent / include.target
        located = path, Place(str(path), 1, built_in=False)
    else:
        located = _locate_built_in(include.target)
    if not os.path.isfile(located[0]):
        raise include.place.error(
            f"nothing to include at {include.target!r}.{did_you_mean(include.target, built_in_names())} "
            "Name a built-in semantics, or a .sql file relative to this one."
        )
    return located


def _merged(earlier: Step | None, definition: parser.Definition) -> Step:
    step = definition.step
    if step.name in GRAPH_INPUTS + PATTERN_INPUTS:
        raise step.place.error(f"{step.name} is an input. Give the step another name.")
    if definition.replaces and earlier is None:
        raise step.place.error(f"there is no step {step.name} to replace. Include its file above this line.")
    if earlier is None or definition.replaces:
        return step
    signatures = [(each.kind, each.columns, each.seed, each.aggregates) for each in (earlier, step)]
    if signatures[0] != signatures[1]:
        raise step.place.error(
            f"{step.name} has another header at {earlier.place.file}:{earlier.place.line}. "
            "Repeat that header to add to the step, or start this one with @replace."
        )
    return replace(earlier, clauses=earlier.clauses + step.clauses)
