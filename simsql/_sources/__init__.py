"""From what users have (files, tables, frames) to `Catalog`.

`opening` turns each source into `Table`s by way of one reader per format, `roles` says what their
columns mean, and `assembly` joins them into one graph.
"""

from simsql._sources.arguments import Sources
from simsql._sources.graphs import read_graph, read_mapping, read_networkx
from simsql._sources.options import ReadOptions

__all__ = ["ReadOptions", "Sources", "read_graph", "read_mapping", "read_networkx"]
