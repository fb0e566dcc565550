"""Nothing public is missing from the manual, and nothing that was released goes away.

released_surface/ has what public_surface.py printed at each release.
"""

import re
from pathlib import Path

import pytest
from releases import RELEASES

from helpers import ROOT, graph_of, rows_of
from public_surface import surface, words

RULE_INPUTS = {
    "node": "id, label",
    "edge": "src, dst, label",
    "pattern_node": "u, name, labels",
    "pattern_edge": "e, u, w, directed, min_hops, max_hops",
    "written_node": "u, name, stand_in",
    "written_edge": "e, u, w",
    "candidate": "u, v",
    "duty": "d, e, forward, u, w",
    "link_duty": "d, e, forward, u, w",
    "link": "e, forward, near, far",
    "matched": "u, v",
    "total": "u, v",
}


@pytest.fixture(params=RELEASES)
def released(request):
    text = (Path(__file__).with_name("released_surface") / f"{request.param}.txt").read_text(encoding="utf-8")
    return {owner: items.split() for line in text.splitlines() for owner, items in [line.split(": ", 1)]}


def test_every_public_name_keyword_and_flag_is_in_the_manual():
    manual = "\n".join(page.read_text(encoding="utf-8") for page in sorted((ROOT / "docs").glob("*.md")))
    code = " ".join(re.findall(r"```.*?```|``.*?``|`.*?`", manual, re.DOTALL))
    shown = set(re.findall(r"[\w-]+", code))
    missing = [
        (owner, item) for owner, items in surface().items() for item in items if set(words(item)) - shown
    ]
    assert missing == []


def test_all_that_was_released_is_still_there(released):
    now = surface()
    for items in now.values():
        # None stands for dual wherever a pattern of 0.1 is asked, as test_released.py shows.
        items += [item.replace("semantics=None", "semantics='dual'") for item in items]
        items += [item.partition("=")[0] for item in items]  # A parameter may gain a default.
    gone = [
        (owner, item) for owner, items in released.items() for item in items if item not in now.get(owner, ())
    ]
    assert gone == []


def test_a_released_function_gains_only_parameters_with_defaults(released):
    now = surface()
    methods = [f"{owner}.{member}()" for owner, members in released.items() for member in members]
    functions = [owner for owner in now if owner in methods or (owner.endswith("()") and owner in released)]
    added = [
        (owner, item) for owner in functions for item in now[owner] if item not in released.get(owner, ())
    ]
    assert [(owner, item) for owner, item in added if "=" not in item] == []


@pytest.mark.parametrize("base", ["simulation", "dual"])
def test_a_rule_file_can_read_all_that_was_documented(base, tmp_path):
    reads = [f"EXISTS (SELECT {columns} FROM {name})" for name, columns in RULE_INPUTS.items()]
    (path := tmp_path / "mine.sql").write_text(
        f"-- @include {base}\n-- @replace view answer(u, v)\nSELECT u, v FROM total WHERE {' AND '.join(reads)}"
    )
    assert rows_of(graph_of([(1, "A"), (2, "B")], [(1, 2)]).match("(a:A)-->(b:B)", path)) == {
        ("a", 1),
        ("b", 2),
    }
