"""The counts of the Labelled Subgraph Query Benchmark, and the scenarios of the openCypher TCK."""

import re
from collections import Counter

import pytest

import simsql

import tck

COUNTS = {
    "(:Country)<-[:isPartOf]-(:City)<-[:isLocatedIn]-(:Person)<-[:hasMember]-(:Forum)-[:containerOf]->(:Post)"
    "<-[:replyOf]-(:Comment)-[:hasTag]->(:Tag)-[:hasType]->(:TagClass)": 8,
    "(p:Person)-[:knows]-(q:Person), (p)<-[:hasCreator]-(:Comment)-[:replyOf]->(:Post)-[:hasCreator]->(q)": 3,
    "(land:Country), (p:Person)-[:knows]-(q:Person)-[:knows]-(r:Person)-[:knows]-(p)"
    + "".join(f", ({each})-[:isLocatedIn]->(:City)-[:isPartOf]->(land)" for each in "pqr"): 6,
    "(:Tag)<-[:hasTag]-(m:Post|Comment)-[:hasCreator]->(:Person), (:Person)-[:likes]->(m)<-[:replyOf]-(:Comment)": 8,
    "(s:Tag)<-[:hasTag]-(:Post|Comment)<-[:replyOf]-(:Comment)-[:hasTag]->(t:Tag) WHERE s <> t": 3,
    "(p:Person)-[:knows]-(:Person)-[:knows]-(r:Person)-[:hasInterest]->(:Tag) WHERE p <> r": 8,
    "(s:Tag)<-[:hasTag]-(:Post|Comment)<-[:replyOf]-(c:Comment)-[:hasTag]->(t:Tag) "
    "WHERE NOT (c)-[:hasTag]->(s) AND s <> t": 2,
    "(p:Person)-[:knows]-(:Person)-[:knows]-(r:Person)-[:hasInterest]->(:Tag) "
    "WHERE NOT (p)-[:knows]-(r) AND p <> r": 4,
}


def test_the_published_counts_of_lsqb(shared):
    mapping = {"nodes": {}, "edges": {}}
    for path in sorted((shared / "data" / "lsqb").glob("*.csv")):
        if "_" in path.stem:
            start, label, end = path.stem.split("_")
            mapping["edges"].setdefault(label, []).append({"table": path, "from": start, "to": end})
        else:
            mapping["nodes"][path.stem] = path
    graph = simsql.Graph.from_mapping(mapping)
    assert {
        text: graph.match(f"{text} RETURN count(*)").relation.fetchall()[0][0] for text in COUNTS
    } == COUNTS


# The differences that docs/from-sql-or-cypher.md lists, with the scenarios that show each.
DIFFERENCES = {
    "an edge row may serve twice": ("CountingSubgraphMatches1[10]", "CountingSubgraphMatches1[11]"),
    "a walk may repeat edges": ("Pattern1[10]", "Pattern1[17]", "Pattern1[18]"),
    "a bare path may have new variables": tuple(f"Pattern1[10]-{row}" for row in range(2, 13)),
    "a bare path may be returned": ("Pattern1[22]",),
}
REFUSALS = re.compile(
    "an edge variable alone|(WITH|OPTIONAL MATCH) is not supported|path variables|one arrowhead|before it starts"
)


def outcome(scenario):
    """Where a scenario expects an error, any of ours passes."""
    try:
        found, wanted = tck.rows(scenario, scenario.query)
    except simsql.SimsqlError as error:
        return (
            "passes" if scenario.table is None else "refused" if REFUSALS.search(str(error)) else str(error)
        )
    if scenario.table and found == wanted:
        return "passes"
    if scenario.name in DIFFERENCES["an edge row may serve twice"]:
        found, wanted = tck.rows(scenario, scenario.query.replace("MATCH", "MATCH DIFFERENT EDGES"))
        assert found == wanted
    return "differs" if any(scenario.name in names for names in DIFFERENCES.values()) else scenario.name


@pytest.mark.filterwarnings("ignore::simsql.SimsqlWarning")
def test_each_scenario_of_the_tck_passes_is_refused_by_name_or_differs_as_documented(shared):
    paths = sorted((shared / "data" / "tck").glob("*.feature"))
    outcomes = Counter(outcome(scenario) for path in paths for scenario in tck.scenarios(path))
    assert outcomes == {"passes": 264, "refused": 26, "differs": 17}
