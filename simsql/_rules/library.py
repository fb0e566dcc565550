"""Finding a semantics by name or path, and putting it together with what it includes."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

from simsql._rules import checks, own_names, parser, standard
from simsql._rules.model import ANSWER, GRAPH_INPUTS, PATTERN_INPUTS, UNDOCUMENTED_INPUTS, Place, Rules, Step
from simsql._support.caching import interned
from simsql._support.errors import SimsqlError, did_you_mean

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the rules inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "rules" if (_PACKAGE / "rules").is_dir() else _PACKAGE.parent / "rules"
_MASKED_SCAN = "physical/masked_scan"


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
        checks.warn_of_missed_rows(rules)
        return rules
    if given not in built_in_names():
        raise SimsqlError(
            f"unknown semantics {given!r}.{did_you_mean(given, built_in_names())} "
            f"Use one of {', '.join(built_in_names())}, or the path of a .sql rule file."
        )
    return built_in(given)


@interned
def built_in(name: str) -> Rules:
    """A rule file that ships with simsql, by its path in `FOLDER` without the extension."""
    return _load(*_locate_built_in(name))


@cache
def combined(names: tuple[str, ...], handed: tuple[str, ...] = ()) -> Rules:
    """Built-in files as if one included them in turn. They may read the `handed` tables too."""
    rules = Rules(names[0], _with_definitions({}, _built_in_definitions(names)), handed=handed)
    checks.check(rules)
    return rules


@lru_cache(maxsize=64)
def with_replacements(rules: Rules, names: tuple[str, ...], handed: tuple[str, ...] = ()) -> Rules:
    """`rules`, with the steps of the physical files `names` in place of their own."""
    steps = _with_definitions(rules.steps, _built_in_definitions(names))
    return Rules(rules.name, steps, rules.minimizes, rules.built_in, rules.handed + handed)


def with_masked_scan(rules: Rules) -> Rules:
    """`rules` with a faster `accepted_edge`, if theirs is the standard one."""
    is_standard = standard.says(rules, "core/links", "accepted_edge", "edge_direction")
    return with_replacements(rules, (_MASKED_SCAN,)) if is_standard else rules


def _locate_built_in(name: str) -> tuple[Path, Place]:
    return FOLDER / f"{name}.sql", Place(f"rules/{name}.sql", 1, built_in=True)


def _load(path: Path, start: Place) -> Rules:
    entries = _entries(path, start)
    definitions = list(_definitions(entries, path, {path.resolve()}))
    if not start.built_in:
        added_later = (each.step.name for each in _built_in_definitions([_MASKED_SCAN]) if not each.replaces)
        definitions = own_names.kept_apart(definitions, {*added_later, *UNDOCUMENTED_INPUTS})
    # Not inherited: what a file adds to one that it includes may well count pattern nodes.
    minimizes = any(isinstance(entry, parser.Minimize) for entry in entries)
    rules = Rules(path.stem, _with_definitions({}, definitions), minimizes, start.built_in)
    checks.check(rules)
    return rules


def _built_in_definitions(names: Iterable[str]) -> list[parser.Definition]:
    includes = [parser.Include(name, _locate_built_in(name)[1]) for name in names]
    return list(_definitions(includes, FOLDER, set()))


def _definitions(entries: Iterable[parser.Entry], path: Path, read: set[Path]) -> Iterator[parser.Definition]:
    """Those of the file at `path` and of all that it includes, in order. No file is `read` twice."""
    for entry in entries:
        if isinstance(entry, parser.Definition):
            yield entry
        elif isinstance(entry, parser.Include):
            included, start = _locate(entry, path)
            if included.resolve() not in read:
                read.add(included.resolve())
                yield from _definitions(_entries(included, start), included, read)


def _with_definitions(given: Mapping[str, Step], definitions: Iterable[parser.Definition]) -> dict[str, Step]:
    steps = dict(given)
    for each in definitions:
        steps[each.step.name] = _merged(steps.get(each.step.name), each)
    return steps


def _entries(path: Path, start: Place) -> list[parser.Entry]:
    return (_parsed_once if start.built_in else _parsed)(path, start)


def _parsed(path: Path, start: Place) -> list[parser.Entry]:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise SimsqlError(
            f"cannot read the rule file {start.file}: {error.strerror}. Check the path."
        ) from error
    except UnicodeError as error:
        raise SimsqlError(f"the rule file {start.file} is not UTF-8. Save it as UTF-8.") from error
    return list(parser.parse(text, start))


_parsed_once = interned(_parsed)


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
    if earlier.header != step.header:
        raise step.place.error(
            f"{step.name} has another header at {earlier.place.file}:{earlier.place.line}. "
            "Repeat that header to add to the step, start this one with @replace, or rename it."
        )
    return replace(earlier, clauses=earlier.clauses + step.clauses)
