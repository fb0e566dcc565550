"""The everyday questions. The first nine are the headline ones; the rest vary where and how a question is hard."""

from dataclasses import replace

from bench.everyday.graphs import account
from bench.everyday.model import Join, Question, Script

ACCOUNT = account(4711)
_PEOPLE = {"a": "Person:f.src", "b": "Person:f.dst", "c": "Person:g.dst"}
_ACCOUNTS = {"a": "x.src", "b": "x.dst", "c": "y.dst"}
_TWO_PAYMENTS = "payments x JOIN payments y ON y.src = x.dst"
_BUYERS = {"c": "Customer:o_custkey", "o": "Orders:o_orderkey", "p": "Part:l_partkey"}

HEADLINE = [
    Question(
        "shop-one-part",
        "shop",
        "(c:Customer)-[:placed]->(o:Orders)-[:has]->(p:Part {p_partkey: 471})",
        Join("orders JOIN lineitem ON l_orderkey = o_orderkey WHERE l_partkey = 471", _BUYERS),
        cypher="MATCH (c:Customer)-[:placed]->(o:Orders)-[:has]->(p:Part {p_partkey: 471})",
    ),
    Question(
        "shop-chain",
        "shop",
        """(n:Nation {n_name: 'FRANCE'})<-[:lives]-(c:Customer)
               -[:placed]->(o:Orders WHERE o.o_orderdate >= DATE '1998-01-01')
               -[l:has WHERE l.l_quantity > 45]->(p:Part)<-[:supplies]-(s:Supplier)
               -[:based]->(m:Nation {n_name: 'GERMANY'})""",
        Join(
            """nation n JOIN customer ON c_nationkey = n.n_nationkey JOIN orders ON o_custkey = c_custkey
               JOIN lineitem ON l_orderkey = o_orderkey JOIN partsupp ON ps_partkey = l_partkey
               JOIN supplier ON s_suppkey = ps_suppkey JOIN nation m ON m.n_nationkey = s_nationkey
               WHERE n.n_name = 'FRANCE' AND o_orderdate >= DATE '1998-01-01' AND l_quantity > 45
                 AND m.n_name = 'GERMANY'""",
            {"n": "Nation:n.n_nationkey", **_BUYERS, "s": "Supplier:s_suppkey", "m": "Nation:m.n_nationkey"},
        ),
        # As one MATCH, Ladybug 0.22 loses rows.
        cypher="""MATCH (n:Nation {n_name: 'FRANCE'})<-[:lives]-(c:Customer)-[:placed]->(o:Orders)
                  WHERE o.o_orderdate >= date('1998-01-01') WITH n, c, o
                  MATCH (o)-[l:has]->(p:Part)<-[:supplies]-(s:Supplier)-[:based]->(m:Nation {n_name: 'GERMANY'})
                  WHERE l.l_quantity > 45""",
    ),
    Question(
        "social-friends",
        "social",
        "(a:Person {name: 'name4711'})-[:follows]->(b:Person)-[:follows]->(c:Person WHERE c.age < 30)",
        Join(
            """person a JOIN follows f ON f.src = a.id JOIN follows g ON g.src = f.dst
               JOIN person c ON c.id = g.dst WHERE a.name = 'name4711' AND c.age < 30""",
            _PEOPLE,
        ),
        target=1.2,
        cypher="MATCH (a:Person {name: 'name4711'})-[:follows]->(b:Person)-[:follows]->(c:Person) WHERE c.age < 30",
    ),
    Question(
        "social-reach",
        "social",
        """(h:City {country: 'country7'})<-[:lives]-(a:Person)-[:follows]->(b:Person)-[:follows]->(c:Person)
               -[:likes]->(t:Topic {name: 'topic0'})""",
        Join(
            """city h JOIN person a ON a.city = h.id JOIN follows f ON f.src = a.id
               JOIN follows g ON g.src = f.dst JOIN likes l ON l.person = g.dst JOIN topic t ON t.id = l.topic
               WHERE h.country = 'country7' AND t.name = 'topic0'""",
            {"h": "City:h.id", **_PEOPLE, "t": "Topic:t.id"},
        ),
        target=0.25,
        cypher="""MATCH (h:City {country: 'country7'})<-[:lives]-(a:Person)-[:follows]->(b:Person)
                        -[:follows]->(c:Person)-[:likes]->(t:Topic {name: 'topic0'})""",
    ),
    Question(
        "payments-relay",
        "payments",
        "(a)-[x WHERE x.amount > 95000]->(b)-[y WHERE y.amount > 95000]->(c)",
        Join(f"{_TWO_PAYMENTS} WHERE x.amount > 95000 AND y.amount > 95000", _ACCOUNTS),
        target=0.6,
        cypher="MATCH (a:N)-[x:E]->(b:N)-[y:E]->(c:N) WHERE x.amount > 95000 AND y.amount > 95000",
    ),
    Question(
        "payments-trace",
        "payments",
        f"(a {{id: '{ACCOUNT}'}})-[x]->(b)-[y WHERE y.amount > 10000]->(c)",
        Join(f"{_TWO_PAYMENTS} WHERE x.src = '{ACCOUNT}' AND y.amount > 10000", _ACCOUNTS),
        target=1.0,
        cypher=f"MATCH (a:N {{id: '{ACCOUNT}'}})-[:E]->(b:N)-[y:E]->(c:N) WHERE y.amount > 10000",
    ),
    Question(
        "payments-hops",
        "payments",
        f"(a {{id: '{ACCOUNT}'}})-[*1..3]->(b)",
        Script(
            f"""WITH one AS MATERIALIZED (SELECT DISTINCT dst FROM payments WHERE src = '{ACCOUNT}'),
                     two AS MATERIALIZED (SELECT DISTINCT dst FROM payments WHERE src IN (SELECT dst FROM one)),
                     three AS (SELECT dst FROM payments WHERE src IN (SELECT dst FROM two))
                SELECT DISTINCT 'a', '{ACCOUNT}' FROM one UNION ALL
                SELECT 'b', dst FROM (SELECT dst FROM one UNION SELECT dst FROM two UNION SELECT dst FROM three)"""
        ),
    ),
    Question(
        "payments-cycle",
        "payments",
        "(a)-[x WHERE x.amount > 30000]->(b)-[y WHERE y.amount > 30000]->(a)",
        Script(
            "SELECT name, src FROM (SELECT DISTINCT src FROM large), (VALUES ('a'), ('b')) AS _(name)",
            before=(
                "CREATE OR REPLACE TEMP TABLE large AS SELECT src, dst FROM payments WHERE amount > 30000",
            ),
            until_stable=(
                "DELETE FROM large x WHERE NOT EXISTS (FROM large y WHERE y.src = x.dst)",
                "DELETE FROM large x WHERE NOT EXISTS (FROM large y WHERE y.dst = x.src)",
            ),
        ),
        target=1.0,
    ),
    Question(
        "email-path",
        "email",
        "(a:4)-->(b:14)-->(c:1)",
        Join(
            """members a JOIN mails x ON x.src = a.id JOIN members b ON b.id = x.dst
               JOIN mails y ON y.src = b.id JOIN members c ON c.id = y.dst
               WHERE a.label = '4' AND b.label = '14' AND c.label = '1'""",
            {"a": "a.id", "b": "b.id", "c": "c.id"},
        ),
        target=3,
        storage="database",
    ),
]

_SELECTIVE_ELSEWHERE = [
    Question(
        "shop-one-customer",
        "shop",
        "(c:Customer {c_name: 'Customer#000000472'})-[:placed]->(o:Orders)-[:has]->(p:Part)",
        Join(
            """customer JOIN orders ON o_custkey = c_custkey JOIN lineitem ON l_orderkey = o_orderkey
               WHERE c_name = 'Customer#000000472'""",
            _BUYERS,
        ),
    ),
    Question(
        "shop-middle",
        "shop",
        "(c:Customer)-[:placed]->(o:Orders WHERE o.o_totalprice > 400000)-[:has]->(p:Part)",
        Join("orders JOIN lineitem ON l_orderkey = o_orderkey WHERE o_totalprice > 400000", _BUYERS),
    ),
    Question(
        "shop-nowhere",
        "shop",
        "(c:Customer)-[:placed]->(o:Orders)-[:has]->(p:Part)",
        Join("orders JOIN lineitem ON l_orderkey = o_orderkey", _BUYERS),
    ),
    Question(
        "social-far-end",
        "social",
        "(a:Person WHERE a.age < 30)-[:follows]->(b:Person)-[:follows]->(c:Person {name: 'name4711'})",
        Join(
            """person a JOIN follows f ON f.src = a.id JOIN follows g ON g.src = f.dst
               JOIN person c ON c.id = g.dst WHERE a.age < 30 AND c.name = 'name4711'""",
            _PEOPLE,
        ),
    ),
    Question(
        "social-middle",
        "social",
        "(a:Person)-[:follows]->(b:Person {name: 'name4711'})-[:follows]->(c:Person)",
        Join(
            "person b JOIN follows f ON f.dst = b.id JOIN follows g ON g.src = b.id WHERE b.name = 'name4711'",
            _PEOPLE,
        ),
    ),
    Question(
        "social-both-ends",
        "social",
        """(a:Person {name: 'name4711'})-[:follows]->(b:Person)-[:follows]->(c:Person)
               -[:follows]->(d:Person {name: 'name3'})""",
        Join(
            """person a JOIN follows f ON f.src = a.id JOIN follows g ON g.src = f.dst
               JOIN follows h ON h.src = g.dst JOIN person d ON d.id = h.dst
               WHERE a.name = 'name4711' AND d.name = 'name3'""",
            {**_PEOPLE, "d": "Person:d.id"},
        ),
    ),
    Question(
        "social-nowhere",
        "social",
        "(h:City)<-[:lives]-(a:Person)-[:likes]->(t:Topic)",
        Join(
            "person a JOIN likes l ON l.person = a.id",
            {"h": "City:a.city", "a": "Person:a.id", "t": "Topic:l.topic"},
        ),
    ),
    Question(
        "payments-sources",
        "payments",
        f"(a)-[x WHERE x.amount > 10000]->(b)-[y]->(c {{id: '{ACCOUNT}'}})",
        Join(f"{_TWO_PAYMENTS} WHERE x.amount > 10000 AND y.dst = '{ACCOUNT}'", _ACCOUNTS),
    ),
    Question(
        "payments-one-edge",
        "payments",
        "(a)-[x WHERE x.amount > 50000 AND x.sent < TIMESTAMP '2024-02-01']->(b)",
        Join(
            "payments x WHERE x.amount > 50000 AND x.sent < TIMESTAMP '2024-02-01'",
            {"a": "x.src", "b": "x.dst"},
        ),
    ),
]

_STARS_AND_CYCLES = [
    Question(
        "shop-star",
        "shop",
        """(o:Orders {o_orderpriority: '1-URGENT'})<-[:placed]-(c:Customer {c_mktsegment: 'BUILDING'}),
           (o)-[:has]->(p:Part {p_brand: 'Brand#23'}), (o)-[:has]->(q:Part {p_size: 50})""",
        Join(
            """orders JOIN customer ON c_custkey = o_custkey
               JOIN lineitem k ON k.l_orderkey = o_orderkey JOIN part p ON p.p_partkey = k.l_partkey
               JOIN lineitem l ON l.l_orderkey = o_orderkey JOIN part q ON q.p_partkey = l.l_partkey
               WHERE o_orderpriority = '1-URGENT' AND c_mktsegment = 'BUILDING' AND p.p_brand = 'Brand#23'
                 AND q.p_size = 50""",
            {**_BUYERS, "p": "Part:p.p_partkey", "q": "Part:q.p_partkey"},
        ),
    ),
    Question(
        "social-star",
        "social",
        """(a:Person)-[:lives]->(h:City {country: 'country7'}), (a)-[:likes]->(t:Topic {name: 'topic1'}),
           (a)-[:follows]->(b:Person WHERE b.age > 70), (a)<-[:follows]-(c:Person WHERE c.age < 25)""",
        Join(
            """person a JOIN city h ON h.id = a.city JOIN likes l ON l.person = a.id
               JOIN topic t ON t.id = l.topic JOIN follows f ON f.src = a.id JOIN person b ON b.id = f.dst
               JOIN follows g ON g.dst = a.id JOIN person c ON c.id = g.src
               WHERE h.country = 'country7' AND t.name = 'topic1' AND b.age > 70 AND c.age < 25""",
            {"a": "Person:a.id", "h": "City:h.id", "t": "Topic:t.id", "b": "Person:b.id", "c": "Person:c.id"},
        ),
    ),
    # A cycle through a pattern node with one match is as good as a path, so the join still gives `dual`.
    Question(
        "shop-cycle",
        "shop",
        """(n:Nation {n_name: 'FRANCE'})<-[:lives]-(c:Customer)-[:placed]->(o:Orders)
               -[:has]->(p:Part {p_size: 50})<-[:supplies]-(s:Supplier)-[:based]->(n)""",
        Join(
            """nation JOIN customer ON c_nationkey = n_nationkey JOIN orders ON o_custkey = c_custkey
               JOIN lineitem ON l_orderkey = o_orderkey JOIN part ON p_partkey = l_partkey
               JOIN partsupp ON ps_partkey = p_partkey
               JOIN supplier ON s_suppkey = ps_suppkey AND s_nationkey = n_nationkey
               WHERE n_name = 'FRANCE' AND p_size = 50""",
            {"n": "Nation:n_nationkey", **_BUYERS, "s": "Supplier:s_suppkey"},
        ),
    ),
    Question(
        "social-cycle",
        "social",
        "(h:City {name: 'city7'})<-[:lives]-(a:Person)-[:follows]->(b:Person)-[:follows]->(c:Person)-[:lives]->(h)",
        Join(
            """city h JOIN person a ON a.city = h.id JOIN follows f ON f.src = a.id
               JOIN follows g ON g.src = f.dst JOIN person c ON c.id = g.dst AND c.city = h.id
               WHERE h.name = 'city7'""",
            {"h": "City:h.id", **_PEOPLE},
        ),
    ),
]

_BY_NAME = {question.name: question for question in HEADLINE}

_OTHER_SEMANTICS = [
    Question(
        "social-simulation",
        "social",
        "(a:Person WHERE a.age > 75)-[:follows]->(b:Person)-[:likes]->(t:Topic {name: 'topic99'})",
        semantics="simulation",
        peer=Script(
            """WITH t AS MATERIALIZED (SELECT id FROM topic WHERE name = 'topic99'),
                    b AS MATERIALIZED (SELECT DISTINCT person FROM likes WHERE topic IN (SELECT id FROM t)),
                    a AS (SELECT id FROM person
                          WHERE age > 75 AND id IN (SELECT src FROM follows WHERE dst IN (SELECT person FROM b)))
               SELECT 'a', 'Person:' || id FROM a UNION ALL SELECT 'b', 'Person:' || person FROM b
               UNION ALL SELECT 't', 'Topic:' || id FROM t"""
        ),
    ),
    replace(_BY_NAME["shop-one-part"], name="shop-simulation", semantics="simulation"),
    # On a tree, the pairs of all `tight` matches together are the join's. simsql also says which belong together.
    *(
        replace(_BY_NAME[name], name=f"{name}-tight", semantics="tight", target=1.5)
        for name in ("social-friends", "payments-relay")
    ),
]

_OTHER_STORAGE = [
    replace(_BY_NAME[name], name=f"{name}-{storage}", storage=storage, target=1.5)
    for name in ("shop-chain", "social-friends", "payments-trace")
    for storage in ("database", "arrow")
]

QUESTIONS = {
    question.name: question
    for question in HEADLINE + _SELECTIVE_ELSEWHERE + _STARS_AND_CYCLES + _OTHER_SEMANTICS + _OTHER_STORAGE
}
