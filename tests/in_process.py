"""The strategy `fragments` without Spark: the same rounds and mail, with Arrow tables for a cluster."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from simsql._answering.minimize import reduced_for
from simsql._answering.question import Question
from simsql._answering.semantics import load_semantics
from simsql._api.pattern import shape_of
from simsql._backends.spark.fragments import algorithms, mail, site
from simsql._backends.spark.fragments.network import Network
from simsql._plan.rule_sql.answers import Form, Options
from simsql._plan.rule_sql.inputs import written_nodes
from simsql._plan.rule_sql.program import Program
from simsql._support import output, sql


class InProcess(Network):
    def __init__(self, dataset, pattern, home, sites, memory):
        super().__init__()
        self.dataset, self.pattern, self.home, self.sites = dataset, pattern, home, sites
        self.candidate, self.arc = self.derived(("simulation",), {}, "candidate", "arc")
        self.setup = site.Setup(algorithms.bare(pattern), self.candidate["v"].type, sites, 1, memory)
        self.sent = []

    def derived(self, files, given, *steps):
        rules = algorithms.cluster_rules(files)
        program = Program.build(rules, self.pattern, self.dataset.catalog)
        tables = {name: sql.table(f"given_{name}") for name in given}
        handed = {name: sql.select_all(tables.pop(name)) for name in given if name not in rules.steps}
        with (
            self.dataset.evaluating(
                replace(program, inputs=program.inputs | handed), {f"given_{n}": t for n, t in given.items()}
            ) as outer,
            outer.assuming(tables) as evaluator,
        ):
            queries = [evaluator.resolve(sql.select_all(sql.table(step))) for step in steps]
            return [output.arrow_table(self.dataset.database, query) for query in queries]

    def is_empty(self, rows):
        return not len(rows)

    def placed(self, rows, columns):
        for ids, name in columns.items():
            rows = rows.append_column(name, pa.array(map(self.home, rows[ids].to_pylist()), pa.int32()))
        return rows

    def opened(self, name, *letters):
        found = mail.contents(self.setup.id_type, _named([name], letters).to_batches())
        return pa.Table.from_batches(found, mail.schema(name, self.setup.id_type))

    def _posted(self, tables):
        placed = {name: self.placed(rows, mail.homes(name)).to_batches() for name, rows in tables.items()}
        return self._sorted(mail.posted(name, self.setup.id_type, rows) for name, rows in placed.items())

    def _visited(self, round_, letters):
        due = _named(round_.reads, letters)
        inboxes = (due.filter(pc.field("site") == number).to_batches() for number in range(self.sites))
        return self._sorted(site.visit(self.setup, round_, inbox) for inbox in inboxes)

    def _sorted(self, tasks):
        letters = pa.Table.from_batches([batch for task in tasks for batch in task], mail.ENVELOPE)
        self.sent.append(letters)
        reports = _named([mail.REPORT], [letters])["payload"].to_pylist()
        return letters, list(map(mail.Report.opened, reports))

    def received(self, name, letters=None):
        """How many rows of a table each site has been sent."""
        counts = [0] * self.sites
        for number, _, rows in mail.unpacked(
            self.setup.id_type, _named([name], letters or self.sent).to_batches()
        ):
            counts[number] += len(rows)
        return counts


def _named(names, letters):
    return pa.concat_tables(letters).filter(pc.field("name").isin(names))


def match(graph, pattern, semantics, sites, home=None, memory=2**30, **options):
    """The rows that users would get, in their order, and the network that found them."""
    question = Question(shape_of(pattern), load_semantics(semantics), Options(**options))
    assert not algorithms.obstacle(question.rules, question.shape)
    dataset, reduced = graph._dataset, reduced_for(question.rules, question.shape)
    network = InProcess(dataset, reduced, home or (lambda v: hash(v) % sites), sites, memory)
    matched = algorithms.dishhk(network, semantics, network.candidate, network.arc)
    found = algorithms.answer(network, semantics, question.options, matched, network.arc)
    rows = sql.select_all(sql.table("found_rows"))
    if question.answer.form is Form.MATCHES and semantics != "isomorphism":
        rows = rows.distinct()
    with dataset.database.scratch({"found_rows": found}):
        presented = question.answer.presented(question.answer.finished(rows), written_nodes(reduced))
        return output.arrow_table(dataset.database, presented), network
