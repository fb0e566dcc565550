"""A plain reading of whole questions: conditions across elements, sub-patterns, groups and RETURN.

It takes a parsed pattern, and works out scopes for itself. It knows the expressions that the tests use.
"""

import ast
import itertools
import math
import operator
import statistics
from collections import Counter, defaultdict

from sqlglot import exp

from simsql._pattern.conditions import OWN
from simsql._pattern.references import Kind, reference, references, subpattern_number

import reference as plain
import reference_ranks

OPERATORS = {
    exp.EQ: operator.eq,
    exp.NEQ: operator.ne,
    exp.LT: operator.lt,
    exp.LTE: operator.le,
    exp.GT: operator.gt,
    exp.GTE: operator.ge,
    exp.Add: operator.add,
    exp.Sub: operator.sub,
    exp.Mul: operator.mul,
    exp.Mod: operator.mod,
}
AGGREGATES = {exp.Count: len, exp.Sum: sum, exp.Min: min, exp.Max: max, exp.Avg: statistics.fmean}


class TooManyRowsError(Exception):
    pass


class Graph:
    def __init__(self, nodes, edges, keys=None, most_rows=math.inf):
        """Nodes are (id, label, age) and edges (src, dst, label, t). Rows may repeat.

        `keys` has each node's column `id`, where that is not its id. A join of more than `most_rows` raises.
        """
        self.keys, self.most_rows = keys or {}, most_rows
        self.edges = [tuple(edge) for edge in edges]
        self.labels = {end: set() for edge in edges for end in edge[:2]}
        self.ages, self.rows = {}, defaultdict(list)
        for v, label, age in nodes:
            self.labels.setdefault(v, set()).update([label] if label else [])
            self.ages[v] = age
            self.rows[v].append((label, age))

    def expect_few(self, rows):
        if len(rows) > self.most_rows:
            raise TooManyRowsError


class Matcher:
    """One pattern on one graph. An assignment maps ("node", u) to an id and ("edge", e) to a row number."""

    def __init__(self, graph, shape, arguments=()):
        self.graph, self.shape, self.arguments = graph, shape, arguments
        self.scopes = defaultdict(list)
        for piece in shape.pieces:
            for scope in self.scopes_of(piece.test):
                self.scopes[scope].append(piece.test)
        self.candidates = [self.candidates_of(u) for u in range(len(shape.nodes))]
        self.bindings = [self.bindings_of(e) for e in range(len(shape.edges))]

    def scopes_of(self, test):
        shape, read = self.shape, references(test)
        named = {
            ("edge" if each.of_edge else "node", each.at) for each in read if each.of_edge or each.of_node
        }
        if any(each.kind is Kind.ARGUMENT for each in read):
            return ["whole"]
        nodes = {("node", u): {("node", u)} for u in range(len(shape.nodes))}
        edges = {("edge", e): {("edge", e)} for e in range(len(shape.edges))}
        plain_edges = [
            e for e, edge in enumerate(shape.edges) if not edge.is_walk and edge.source != edge.target
        ]
        for e in plain_edges:
            edges["edge", e] |= {("node", shape.edges[e].source), ("node", shape.edges[e].target)}
        turns = {
            ("turn", e, f): edges["edge", e] | edges["edge", f]
            for e, f in itertools.combinations(plain_edges, 2)
            if edges["edge", e] & edges["edge", f]
        }
        holding = ([scope for scope, seen in kind.items() if named <= seen] for kind in (nodes, edges, turns))
        return next(filter(None, holding), ["whole"])

    def candidates_of(self, u):
        node = self.shape.nodes[u]
        return {
            v
            for v in self.graph.labels
            for label, age in self.graph.rows.get(v, [(None, None)])
            if (not node.labels or label in node.labels)
            and self.holds([node.condition], {OWN: ("node", v), "own age": age})
            and self.holds(self.scopes["node", u], {("node", u): v})
        }

    def hops(self, e):
        edge = self.shape.edges[e]
        if edge.group:
            rows = Matcher(self.graph, edge.group.shape).rows()
            return {(row["node", 0], row["node", edge.group.last], None) for row in rows}
        found = set()
        for number, (src, dst, label, _) in enumerate(self.graph.edges):
            for v, x in [(src, dst)] + [(dst, src)] * (not edge.directed):
                tests = [edge.condition, *self.scopes["edge", e]]
                assignment = self.assigned(e, (v, x, number)) | {OWN: ("edge", number)}
                if (not edge.labels or label in edge.labels) and self.holds(tests, assignment):
                    found.add((v, x, number))
        return found

    def bindings_of(self, e):
        """(the source's node, the target's node, the row or None)."""
        edge, found = self.shape.edges[e], self.hops(e)
        if edge.is_walk:
            following = defaultdict(set)
            for v, x, _ in found:
                following[v].add(x)
            found = {(v, x, None) for v in self.graph.labels for x in plain.walk_ends(following, v, edge)}
        return {
            (v, x, row)
            for v, x, row in found
            if v in self.candidates[edge.source] and x in self.candidates[edge.target]
        }

    def assigned(self, e, binding):
        edge = self.shape.edges[e]
        return {("node", edge.source): binding[0], ("node", edge.target): binding[1], ("edge", e): binding[2]}

    def rows(self, fixed=None, injective=False):
        """One assignment per choice of a binding for every pattern edge."""
        rows = [dict(fixed or {})]
        for e, edge in enumerate(self.shape.edges):
            fitting = [
                self.assigned(e, b) for b in self.bindings[e] if edge.source != edge.target or b[0] == b[1]
            ]
            rows = [row | each for row in rows for each in fitting if agree(row, each)]
            self.graph.expect_few(rows)
        for u, found in enumerate(self.candidates):
            rows = [
                row | {("node", u): v}
                for row in rows
                for v in (found & {row["node", u]} if ("node", u) in row else found)
            ]
            self.graph.expect_few(rows)
        tests = [
            test for scope, each in self.scopes.items() if scope[0] not in ("node", "edge") for test in each
        ]
        return [
            row
            for row in rows
            if (not injective or differ(row["node", u] for u in range(len(self.shape.nodes))))
            and all(differ(row["edge", e] for e in clause) for clause in self.shape.different_edges)
            and self.holds(tests, row)
        ]

    def relation(self, dual):
        """The matches of each node and the bindings of each edge; none at all unless every node has a match."""
        matches, bindings = [set(each) for each in self.candidates], [set(each) for each in self.bindings]
        turns = {scope[1:]: tests for scope, tests in self.scopes.items() if scope[0] == "turn" and tests}
        size = None
        while size != (size := sum(map(len, matches + bindings))):
            for e, edge in enumerate(self.shape.edges):
                bindings[e] = {
                    b for b in bindings[e] if b[0] in matches[edge.source] and b[1] in matches[edge.target]
                }
                matches[edge.source] &= {b[0] for b in bindings[e]}
                if dual or not edge.directed:
                    matches[edge.target] &= {b[1] for b in bindings[e]}
            for pair, tests in turns.items():
                for e, f in (pair, pair[::-1]):
                    others = [self.assigned(f, other) for other in bindings[f]]
                    bindings[e] = {
                        b
                        for b in bindings[e]
                        for own in [self.assigned(e, b)]
                        if any(agree(own, other) and self.holds(tests, own | other) for other in others)
                    }
        return (matches, bindings) if all(matches) else ([set() for _ in matches], [set() for _ in bindings])

    def holds(self, tests, assignment):
        return all(test is None or self.value(test, assignment) is True for test in tests)

    def value(self, tree, row, group=()):
        def of(part):
            return self.value(part, row, group)

        if isinstance(tree, exp.Column):
            return self.leaf(tree, row)
        if (number := subpattern_number(tree)) is not None:
            return self.subpattern(self.shape.subpatterns[number], [of(each) for each in tree.expressions])
        if type(tree) in AGGREGATES:
            inner = tree.this.expressions[0] if isinstance(tree.this, exp.Distinct) else tree.this
            values = [1 if isinstance(inner, exp.Star) else self.value(inner, each) for each in group]
            values = [each for each in (values if inner is tree.this else set(values)) if each is not None]
            if count := tree.args.get("count"):
                extremes = sorted(values, reverse=isinstance(tree, exp.Max))[: of(count)]
                return tuple(extremes) or None
            return AGGREGATES[type(tree)](values) if values or isinstance(tree, exp.Count) else None
        if type(tree) in OPERATORS:
            sides = of(tree.left), of(tree.right)
            return None if None in sides else OPERATORS[type(tree)](*sides)
        if isinstance(tree, exp.And | exp.Or):
            sides, decisive = (of(tree.left), of(tree.right)), isinstance(tree, exp.Or)
            return decisive if decisive in sides else None if None in sides else not decisive
        if isinstance(tree, exp.Not):
            return None if (inner := of(tree.this)) is None else not inner
        if isinstance(tree, exp.Between):
            return of(exp.and_(tree.this >= tree.args["low"], tree.this <= tree.args["high"]))
        if isinstance(tree, exp.In):
            return of(tree.this) in map(of, tree.args.get("field", tree).expressions)
        if isinstance(tree, exp.ColumnDef):
            # The parser keeps a test against a list of numbers as it was written.
            return of(tree.this) in ast.literal_eval(tree.constraints[0].name.removeprefix("IN "))
        if isinstance(tree, exp.Coalesce):
            return next((each for each in map(of, [tree.this, *tree.expressions]) if each is not None), None)
        function = isinstance(tree, exp.Anonymous) and tree.name
        if function == "list":
            return [self.value(tree.expressions[0], each) for each in group] or None
        if function == "len":
            return None if (inner := of(tree.expressions[0])) is None else len(inner)
        if isinstance(tree, exp.Is):
            return of(tree.this) is of(tree.expression)
        return of(tree.this) if isinstance(tree, exp.Paren) else tree.to_py()

    def leaf(self, column, row):
        graph, read = self.graph, reference(column)
        if read and read.kind is Kind.ARGUMENT:
            return self.arguments[read.at]
        what = row[OWN][0] if read is None else "edge" if read.of_edge else "node"
        found = row[OWN][1] if read is None else row[what, read.at]
        kind = read.kind if read else Kind[f"{what.upper()}_COLUMN"]
        columns = {
            "age": graph.ages.get(found) if read else row.get("own age"),
            "id": graph.keys.get(found, found),
        }
        return {
            # In its own condition, a name that is no column is the node itself.
            Kind.NODE_COLUMN: lambda: columns[column.name] if read else columns.get(column.name, found),
            Kind.NODE_ID: lambda: found,
            Kind.NODE_HAS_LABEL: lambda: column.name in graph.labels[found],
            Kind.NODE_LABELS: lambda: tuple(sorted(graph.labels[found])),
            Kind.EDGE_COLUMN: lambda: {"t": graph.edges[found][3]}[column.name],
            Kind.EDGE_ROW: lambda: found,
            Kind.EDGE_HAS_LABEL: lambda: column.name == graph.edges[found][2],
            Kind.EDGE_TYPE: lambda: graph.edges[found][2],
        }[kind]()

    def subpattern(self, subpattern, arguments):
        known = self.__dict__.setdefault("_subpatterns", {})
        if id(subpattern) not in known:
            known[id(subpattern)] = Matcher(self.graph, subpattern.shape)
        inner = known[id(subpattern)]
        inner.arguments = arguments
        places = [("node", u) for u in subpattern.fixed_nodes] + [("edge", e) for e in subpattern.fixed_edges]
        rows = inner.rows(dict(zip(places, arguments, strict=False)))
        found = {inner.value(subpattern.distinct, row) for row in rows} if subpattern.distinct else rows
        return len(found) if subpattern.counts else bool(found)

    def returned(self, rows):
        """A bag of rows, before any ORDER BY, SKIP and LIMIT."""
        clause = self.shape.returning
        groups = [[row] for row in rows]
        if clause.aggregates:
            keys = [item.value for item in clause.items if not item.aggregates]
            by_key = defaultdict(list, {} if keys else {(): []})
            for row in rows:
                by_key[tuple(self.value(key, row) for key in keys)].append(row)
            groups = by_key.values()
        found = [tuple(self.value(item.value, next(iter(g), {}), g) for item in clause.items) for g in groups]
        return Counter(set(found) if clause.distinct else found)

    def rows_of_relation(self, dual):
        matches, bindings = self.relation(dual)
        read = [each for item in self.shape.returning.items for each in references(item.value)]
        nodes, edges = ({each.at for each in read if each.of_edge == of_edge} for of_edge in (False, True))
        if len(nodes) == 1 and not edges:
            return [{("node", min(nodes)): v} for v in matches[min(nodes)]]
        [e] = edges or [
            e
            for e, edge in enumerate(self.shape.edges)
            if not edge.is_walk and {edge.source, edge.target} == nodes
        ]
        return [self.assigned(e, binding) for binding in bindings[e]]


def in_order(rows, clause):
    """A bag of returned rows as a list, sorted by the items that ORDER BY names. NULLs come last unless asked."""
    rows = list(rows.elements())
    for key in reversed(clause.order):
        nulls = [row for row in rows if row[key.item] is None]
        rest = [row for row in rows if row[key.item] is not None]
        rest.sort(key=operator.itemgetter(key.item), reverse=key.descending)
        rows = nulls + rest if key.nulls_first else rest + nulls
    return rows


def agree(one, other):
    return all(one[key] == value for key, value in other.items() if key in one)


def differ(values):
    values = list(values)
    return len(set(values)) == len(values)


class Narrowed(plain.Graph):
    """For the semantics of `reference`: a graph that knows a pattern's candidates and where its edges lead."""

    def __init__(self, matcher, kept=None):
        self.matcher, graph = matcher, matcher.graph
        self.labels = {v: labels for v, labels in graph.labels.items() if kept is None or v in kept}
        self.edges = {edge[:3] for edge in graph.edges if edge[0] in self.labels and edge[1] in self.labels}

    def induced(self, kept):
        return Narrowed(self.matcher, kept)

    def candidates(self, node):
        return self.matcher.candidates[self.matcher.shape.nodes.index(node)] & self.labels.keys()

    def leads(self, edge):
        bindings = self.matcher.bindings[self.matcher.shape.edges.index(edge)]
        return {(v, x) for v, x, _ in bindings if v in self.labels and x in self.labels}


def answer(graph, shape, semantics):
    """With RETURN, a Counter of rows; else in the form of `helpers.rows_of`."""
    matcher, names = Matcher(graph, shape), [node.name for node in shape.nodes]
    if semantics in ("homomorphism", "isomorphism"):
        rows = matcher.rows(injective=semantics == "isomorphism")
        if shape.returning:
            return matcher.returned(rows)
        return {frozenset((name, row["node", u]) for u, name in enumerate(names)) for row in rows}
    if semantics not in ("simulation", "dual"):
        return (reference_ranks if "partial" in semantics else plain).answer(
            Narrowed(matcher), shape, semantics
        )
    if shape.returning:
        return matcher.returned(matcher.rows_of_relation(semantics == "dual"))
    matches, _ = matcher.relation(semantics == "dual")
    return {(name, v) for name, found in zip(names, matches, strict=True) for v in found}
