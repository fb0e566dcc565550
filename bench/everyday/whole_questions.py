"""Questions with RETURN, counts, and conditions on a turn."""

from bench.everyday.model import Join, Question, Script
from bench.everyday.questions import QUESTIONS


def _returning(name: str, items: str, columns: str, ending: str = "", *, also: str = "") -> Question:
    """An everyday question with RETURN `items`, beside its join, which `also` joins what `columns` needs."""
    asked = QUESTIONS[name]
    assert isinstance(asked.peer, Join)
    tables = asked.peer.tables.replace("WHERE", f"{also} WHERE")
    peer = Script(f"SELECT {columns} FROM {tables} {ending}")
    return Question(
        f"{name}-return", asked.graph, f"{asked.pattern} RETURN {items}", peer, semantics="homomorphism"
    )


_REACH = QUESTIONS["social-reach"]
assert isinstance(_REACH.peer, Join)

RETURNS = [
    _returning(
        "shop-one-part",
        "c.c_name, o.o_orderdate",
        "c_name, o_orderdate",
        also="JOIN customer ON c_custkey = o_custkey",
    ),
    _returning(
        "shop-chain",
        "s.s_name AS name, sum(l.l_extendedprice) AS sold ORDER BY sold DESC, name LIMIT 10",
        "s_name AS name, sum(l_extendedprice) AS sold",
        "GROUP BY ALL ORDER BY sold DESC, name LIMIT 10",
    ),
    _returning("social-friends", "DISTINCT c.name, c.age", "DISTINCT c.name, c.age"),
    _returning(
        "social-reach",
        "a.name AS name, count(*) AS ways ORDER BY ways DESC, name LIMIT 10",
        "a.name AS name, count(*) AS ways",
        "GROUP BY ALL ORDER BY ways DESC, name LIMIT 10",
    ),
    _returning("payments-relay", "a, b, c, x.amount, y.sent", "x.src, x.dst, y.dst, x.amount, y.sent"),
    _returning(
        "payments-trace", "b, count(*), max(y.amount)", "x.dst, count(*), max(y.amount)", "GROUP BY ALL"
    ),
    Question(
        "social-reach-count",
        "social",
        f"{_REACH.pattern} RETURN count(*)",
        Script(f"SELECT count(*) FROM {_REACH.peer.tables}"),
        target=1 / 3,
        semantics="homomorphism",
    ),
    Question(
        "email-triangles",
        "email",
        "(a)-->(b)-->(c)-->(a)",
        Script(
            """SELECT count(*) FROM mails x JOIN mails y ON y.src = x.dst
               JOIN mails z ON z.src = y.dst AND z.dst = x.src
               WHERE x.src <> x.dst AND y.src <> y.dst AND z.src <> z.dst"""
        ),
        semantics="isomorphism",
        storage="database",
        counted=True,
    ),
]


def _turn(name: str, condition: str, arrivals: str, departures: str) -> Question:
    peer = Script(
        f"""WITH arrivals AS MATERIALIZED (SELECT x.src, x.dst FROM moves x {arrivals})
            SELECT DISTINCT 'a', src FROM arrivals UNION ALL SELECT DISTINCT 'b', dst FROM arrivals
            UNION ALL SELECT DISTINCT 'c', y.dst FROM moves y {departures}"""
    )
    return Question(name, "hub", f"(a)-[x]->(b)-[y]->(c) WHERE {condition}", peer)


# The plain join of these has 10^11 rows, so their peers are what an expert would write.
TURNS = [
    _turn(
        "turn-later",
        "x.t < y.t",
        "JOIN (SELECT src, max(t) AS t FROM moves GROUP BY src) y ON y.src = x.dst AND x.t < y.t",
        "JOIN (SELECT dst, min(t) AS t FROM moves GROUP BY dst) x ON y.src = x.dst AND x.t < y.t",
    ),
    _turn(
        "turn-band",
        "x.t < y.t AND y.t <= x.t + 10",
        "ASOF JOIN moves y ON y.src = x.dst AND x.t < y.t WHERE y.t <= x.t + 10",
        "ASOF JOIN moves x ON y.src = x.dst AND y.t > x.t WHERE y.t <= x.t + 10",
    ),
]

_TRIANGLE = ", ".join(f"({p}:Person)-[:lives]->(:City)-[:partOf]->(n:Country)" for p in "abc")
_RETAGGED = "(s:Tag)<-[:hasTag]-(m:Message)<-[:replyOf]-(c:Message)-[:hasTag]->(t:Tag) WHERE s <> t"
_RETAGGED_JOIN = """tagged s JOIN message c ON c.parent = s.message JOIN tagged t ON t.message = c.id
                    WHERE s.tag <> t.tag"""
_FRIENDS = "(a:Person)-[:knows]-(b:Person)-[:knows]-(c:Person)-[:hasInterest]->(:Tag) WHERE a <> c"
_FRIENDS_JOIN = """friends f JOIN friends g ON g.src = f.dst JOIN interests i ON i.person = g.dst
                   WHERE f.src <> g.dst"""


def _counting(name: str, pattern: str, tables: str) -> Question:
    """Only comments reply, and only posts are in forums, so those labels are left out where they say nothing."""
    both_ways = "WITH friends AS (SELECT src, dst FROM knows UNION ALL SELECT dst, src FROM knows)"
    text = f"MATCH {pattern} RETURN count(*)"
    cypher = text.replace(":Post)", ":Message {kind: 'Post'})")
    peer = Script(f"{both_ways} SELECT count(*) FROM {tables}")
    return Question(name, "forum", text, peer, target=1, semantics="homomorphism", cypher=cypher)


# The shapes of the Labelled Subgraph Query Benchmark (Mhedhbi et al., 2021), but the optional match, its seventh.
LSQB = [
    _counting(
        "lsqb-1-path",
        """(:Country)<-[:partOf]-(:City)<-[:lives]-(:Person)<-[:hasMember]-(:Forum)-[:holds]->(:Message)
           <-[:replyOf]-(:Message)-[:hasTag]->(:Tag)-[:hasType]->(:TagClass)""",
        """city JOIN person ON person.city = city.id JOIN members ON members.person = person.id
           JOIN message p ON p.forum = members.forum JOIN message c ON c.parent = p.id
           JOIN tagged ON tagged.message = c.id JOIN tag ON tag.id = tagged.tag""",
    ),
    _counting(
        "lsqb-2-cycle",
        """(a:Person)<-[:hasCreator]-(:Message)-[:replyOf]->(:Post)-[:hasCreator]->(b:Person),
           (a)-[:knows]-(b)""",
        """message c JOIN message p ON p.id = c.parent JOIN friends f ON f.src = c.creator AND f.dst = p.creator
           WHERE p.kind = 'Post'""",
    ),
    _counting(
        "lsqb-3-triangle",
        f"{_TRIANGLE}, (a)-[:knows]-(b)-[:knows]-(c)-[:knows]-(a)",
        """friends f JOIN friends g ON g.src = f.dst JOIN friends h ON h.src = g.dst AND h.dst = f.src
           JOIN person a ON a.id = f.src JOIN city x ON x.id = a.city
           JOIN person b ON b.id = g.src JOIN city y ON y.id = b.city AND y.country = x.country
           JOIN person c ON c.id = h.src JOIN city z ON z.id = c.city AND z.country = x.country""",
    ),
    _counting(
        "lsqb-4-star",
        """(m:Message)-[:hasTag]->(:Tag), (m)-[:hasCreator]->(:Person), (m)<-[:likes]-(:Person),
           (m)<-[:replyOf]-(:Message)""",
        "tagged t JOIN likes l ON l.message = t.message JOIN message c ON c.parent = t.message",
    ),
    _counting("lsqb-5-path", _RETAGGED, _RETAGGED_JOIN),
    _counting("lsqb-6-path", _FRIENDS, _FRIENDS_JOIN),
    _counting(
        "lsqb-8-negation",
        f"{_RETAGGED} AND NOT (c)-[:hasTag]->(s)",
        f"{_RETAGGED_JOIN} AND NOT EXISTS (FROM tagged u WHERE u.message = c.id AND u.tag = s.tag)",
    ),
    _counting(
        "lsqb-9-negation",
        f"{_FRIENDS} AND NOT (a)-[:knows]-(c)",
        f"{_FRIENDS_JOIN} AND NOT EXISTS (FROM friends h WHERE h.src = f.src AND h.dst = g.dst)",
    ),
]
