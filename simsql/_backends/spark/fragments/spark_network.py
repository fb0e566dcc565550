"""A cluster as the network: a round is one shuffle of the mail, and one task for each fragment."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial, reduce

from pyspark.sql import DataFrame
from pyspark.sql import functions as fn
from pyspark.sql.pandas.types import from_arrow_schema

from simsql._backends.spark.fragments import mail, site
from simsql._backends.spark.fragments.mail import Report
from simsql._backends.spark.fragments.network import Network
from simsql._backends.spark.fragments.placement import Placement
from simsql._backends.spark.fragments.whole import WholeGraph

_ENVELOPE = from_arrow_schema(mail.ENVELOPE)


class SparkNetwork(Network[DataFrame]):
    def __init__(self, whole: WholeGraph, placement: Placement, setup: site.Setup) -> None:
        super().__init__()
        self._whole, self._work, self._placement, self._setup = whole, whole.graph.work, placement, setup

    def derived(self, files: tuple[str, ...], given: Mapping[str, DataFrame], *steps: str) -> list[DataFrame]:
        return self._whole.derived(files, given, *steps)

    def is_empty(self, rows: DataFrame) -> bool:
        return rows.isEmpty()

    def placed(self, rows: DataFrame, columns: Mapping[str, str]) -> DataFrame:
        return self._placement.placed(rows, columns)

    def opened(self, name: str, *letters: DataFrame) -> DataFrame:
        layout = from_arrow_schema(mail.schema(name, self._setup.id_type))
        due = _named([name], letters).coalesce(self._setup.sites)
        return self._work.store(due.mapInArrow(partial(mail.contents, self._setup.id_type), layout)).frame

    def _posted(self, tables: Mapping[str, DataFrame]) -> tuple[DataFrame, list[Report]]:
        posted = (
            self.placed(rows, mail.homes(name)).mapInArrow(
                partial(mail.posted, name, self._setup.id_type), _ENVELOPE
            )
            for name, rows in tables.items()
        )
        return self._kept(_together(posted))

    def _visited(self, round_: site.Round, letters: Sequence[DataFrame]) -> tuple[DataFrame, list[Report]]:
        inboxes = _named(round_.reads, letters).repartitionById(self._setup.sites, "site")
        return self._kept(inboxes.mapInArrow(partial(site.visit, self._setup, round_), _ENVELOPE))

    def _kept(self, letters: DataFrame) -> tuple[DataFrame, list[Report]]:
        """Only the reports reach the driver: a line for each task."""
        kept, _ = self._work.checkpoint(letters)
        reports = _named([mail.REPORT], [kept]).select("payload").collect()
        return kept, [Report.opened(payload) for (payload,) in reports]


def _named(names: Sequence[str], letters: Sequence[DataFrame]) -> DataFrame:
    return _together(letters).where(fn.col("name").isin(*names))


def _together(letters: Iterable[DataFrame]) -> DataFrame:
    return reduce(lambda left, right: left.union(right), letters)
