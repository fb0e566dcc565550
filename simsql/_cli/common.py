"""Arguments that several commands take."""

import argparse
import codecs
import json
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from simsql import SimsqlError

if TYPE_CHECKING:
    from simsql._answering.question import Question
    from simsql._pattern.shape import Shape
    from simsql._plan.rule_sql.answers import Options

SEMANTICS = "simulation, dual, strong, strict, tight, homomorphism, isomorphism, partial, partial_dual"


class _Named(argparse.Action):
    """Notes that a semantics was named, as `dual` by name differs from `dual` by default."""

    def __call__(self, _: object, namespace: argparse.Namespace, name: object, flag: object = None) -> None:
        namespace.semantics = namespace.named_semantics = name


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        digits = text.replace("_", "").replace(",", "")
        if not (digits.isascii() and digits.isdigit() and len(digits) <= 18 and int(digits) >= least):
            raise argparse.ArgumentTypeError(f"expected a whole number from {least} up, not {text!r}")
        return int(digits)

    return convert


def add_pattern(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("pattern", metavar="PATTERN", help="such as '(a:X)-->(b:Y)', or @file")


def add_semantics(parser: argparse.ArgumentParser, names: str = SEMANTICS) -> None:
    parser.add_argument(
        "-s",
        "--semantics",
        default="dual",
        action=_Named,
        metavar="NAME",
        help=f"{names}, or a .sql rule file (default: dual; with RETURN, homomorphism)",
    )


def add_parameters(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--param",
        metavar="NAME=VALUE",
        action="append",
        type=_parameter,
        help='the value of $NAME: JSON such as 30, true, [1, 2] or "30", or else text',
    )


def _parameter(argument: str) -> tuple[str, object]:
    name, equals, text = argument.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, such as age=30, not {argument!r}")
    try:
        return name, json.loads(text, parse_float=Decimal, parse_constant=str)
    except (ValueError, ArithmeticError, RecursionError):
        return name, text


def add_unique(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--unique", action="store_true", help="under isomorphism, keep one of the matches that are symmetric"
    )


def add_answer_options(parser: argparse.ArgumentParser) -> None:
    add_parameters(parser)
    matches = parser.add_argument_group("separate matches (strong, strict, tight, homomorphism, isomorphism)")
    add_unique(matches)
    matches.add_argument("--limit", metavar="N", type=whole_number(1), help="stop at N matches")
    matches.add_argument("--merge", action="store_true", help="give the distinct pairs of all matches")
    ranks = parser.add_argument_group("ranks (partial, partial_dual)")
    ranks.add_argument("--top", metavar="K", type=whole_number(1), help="the K best nodes per pattern node")
    ranks.add_argument("--min-rank", metavar="R", type=whole_number(0), help="only ranks of R or more")
    ranks.add_argument(
        "--lower-bounds",
        action="store_true",
        help="accept marked lower bounds where exact ranks are out of reach",
    )


def read_pattern(argument: str) -> "Shape":
    from simsql._api.pattern import shape_of

    if argument.startswith("@"):
        return shape_of(read_pattern_file(argument[1:]))
    if (
        argument.lstrip()[:1] != "("
        and len(argument) < 200
        and "\0" not in argument
        and Path(argument).is_file()
    ):
        raise SimsqlError(
            f"{argument} is a file, not a pattern. To read the pattern from it, write @{argument}."
        )
    return shape_of(argument)


def read_pattern_file(path: str) -> str:
    try:
        content = Path(path).expanduser().read_bytes()
        return content.decode(
            "utf-16" if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8"
        )
    except OSError as error:
        raise SimsqlError(
            f"cannot read the pattern file {path}: {error.strerror}. Check the path."
        ) from error
    except UnicodeError as error:
        raise SimsqlError(f"the pattern file {path} is not UTF-8. Save it as UTF-8.") from error


def read_answer_options(arguments: argparse.Namespace) -> "Options":
    from simsql._plan.rule_sql.answers import Options

    return Options(
        arguments.merge, arguments.limit, arguments.top, arguments.min_rank, arguments.lower_bounds
    )


def read_parameters(arguments: argparse.Namespace) -> dict[str, object]:
    given: dict[str, object] = {}
    for name, value in arguments.param or ():
        if given.setdefault(name, value) is not value:
            raise SimsqlError(
                f"--param gives {name} twice. For several values, give a list, as in {name}=[1,2]."
            )
    return given


def read_semantics(arguments: argparse.Namespace) -> str | None:
    """None if none was named."""
    return getattr(arguments, "named_semantics", None)


def read_question(arguments: argparse.Namespace, shape: "Shape") -> "Question":
    from simsql._answering.question import Question

    options, params = read_answer_options(arguments), read_parameters(arguments)
    return Question.of(shape, read_semantics(arguments), options, params, arguments.unique)
