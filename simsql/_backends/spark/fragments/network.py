"""What the algorithms ask of the machines that they run on, and the account that is kept of it."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Generic, TypeVar

from simsql._backends.spark.fragments.mail import Report
from simsql._backends.spark.fragments.site import Round

Rows = TypeVar("Rows")


class UnfitError(Exception):
    """Fragments cannot answer this question, for the reason given."""


class Network(ABC, Generic[Rows]):
    """`Rows` is a table that lies on the cluster. Mail is one too, with the columns of an envelope."""

    def __init__(self) -> None:
        self._rounds = self._dealt = self._shipped = 0
        self._visits: Counter[int] = Counter()

    @abstractmethod
    def derived(self, files: tuple[str, ...], given: Mapping[str, Rows], *steps: str) -> list[Rows]:
        """`steps` of the rule `files` on the whole graph. `given` is handed tables, or steps already known."""

    @abstractmethod
    def is_empty(self, rows: Rows) -> bool: ...

    @abstractmethod
    def placed(self, rows: Rows, columns: Mapping[str, str]) -> Rows:
        """With a further column for each column of ids: the fragment of that node."""

    @abstractmethod
    def opened(self, name: str, *letters: Rows) -> Rows:
        """The rows of one table of the mail, wherever they were sent."""

    @abstractmethod
    def _posted(self, tables: Mapping[str, Rows]) -> tuple[Rows, list[Report]]:
        """`mail.posted` for each of `tables`."""

    @abstractmethod
    def _visited(self, round_: Round, letters: Sequence[Rows]) -> tuple[Rows, list[Report]]:
        """`site.visit` for each site, with its envelopes of the tables that the round reads."""

    def deal(self, **tables: Rows) -> Rows:
        """Mail that takes rows to their nodes' fragments, where the papers suppose them to be already."""
        mail, reports = self._posted(tables)
        self._dealt += sum(report.sent for report in reports)
        return mail

    def ship(self, **tables: Rows) -> Rows:
        """Mail that takes rows to their `site`."""
        mail, reports = self._posted(tables)
        self._shipped += sum(report.shipped for report in reports)
        return mail

    def visit(self, round_: Round, *mail: Rows) -> Rows:
        """One round: the mail that the fragments send in answer to `mail`."""
        answers, reports = self._visited(round_, mail)
        self._rounds += 1
        self._shipped += sum(report.shipped for report in reports)
        self._visits.update(report.site for report in reports if report.site is not None)
        if refusals := sorted(report.refusal for report in reports if report.refusal):
            raise UnfitError(refusals[0])
        return answers

    def stats(self, sites: int) -> dict[str, Any]:
        return {
            "fragments": sites,
            "rounds": self._rounds,
            "rows_dealt": self._dealt,
            "rows_shipped": self._shipped,
            "visits": [self._visits[site] for site in range(sites)],
        }
