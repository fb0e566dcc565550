"""What other graph languages have and we do not, each with the way round."""

import re

from simsql._pattern.scanner import Scanner

_WRITING = "simsql only reads; change the tables themselves"
_ON_RESULT = "query the result in SQL, through result.relation or compile"

NO_SHORTEST_PATHS = "shortest paths are not supported; a hop range such as -[*1..3]-> tests for a short one"
CLAUSES = {
    "OPTIONAL": "count the optional part with COUNT { … }, or LEFT JOIN two results in SQL",
    "WITH": f"write one MATCH, with COUNT {{ … }} for a threshold; or {_ON_RESULT}",
    "UNWIND": "pass a list as a parameter and test it, as in WHERE a.id IN $ids",
    "UNION": "use OR or label alternatives such as :A|B, or UNION two results in SQL",
    "CALL": "use EXISTS { … } or COUNT { … } for a sub-pattern",
    "GROUP": "the items of RETURN that do not aggregate are the groups",
    "HAVING": f"test COUNT {{ … }} in WHERE, or {_ON_RESULT}",
    **dict.fromkeys(("CREATE", "MERGE", "SET", "DELETE", "DETACH", "REMOVE", "INSERT", "FOREACH"), _WRITING),
}
_FULL_NAMES = {"OPTIONAL": "OPTIONAL MATCH", "GROUP": "GROUP BY", "DETACH": "DETACH DELETE"}
_SHORTEST = ("SHORTEST", "SHORTESTPATH", "ALLSHORTESTPATHS", "ANY", "ALL", "CHEAPEST")
_PATH_VARIABLE = re.compile(r"(?:\w+|`[^`]*`)\s*=")


def check(scanner: Scanner) -> None:
    """Refuse what starts at the scanner, if it is known by name."""
    word = scanner.word().upper()
    if _PATH_VARIABLE.match(scanner.text, scanner.next_position()):
        scanner.fail("path variables are not supported; name the nodes and edges that you need")
    if word in CLAUSES:
        scanner.fail(f"{_FULL_NAMES.get(word, word)} is not supported; {CLAUSES[word]}")
    if word in _SHORTEST:
        scanner.fail(NO_SHORTEST_PATHS)
    if word in ("TRAIL", "ACYCLIC", "SIMPLE"):
        scanner.fail(
            f"the path mode {word} is not supported, as a hop range is a walk; write the hops out, "
            "with DIFFERENT EDGES or under isomorphism"
        )
    if word in ("ORDER", "SKIP", "OFFSET", "LIMIT"):
        scanner.fail(f"{word} is out of place; write RETURN items, then ORDER BY, SKIP and LIMIT")
    if word in ("SELECT", "FROM", "GRAPH_TABLE"):
        scanner.fail("a question starts at MATCH; leave out the SQL around it")
