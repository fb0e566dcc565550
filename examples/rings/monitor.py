"""Watch the payments for the pattern, and report the accounts that new payments make match."""

from pathlib import Path

import simsql

here = Path(__file__).parent
watch = simsql.Graph(here / "payments.csv").watch((here / "ring.txt").read_text())

delta = watch.update(insert_edges=here / "new_payments.csv")
for row in delta.added.to_pylist():
    print(f"{row['node']} now matches, as {row['pattern_node']}")
