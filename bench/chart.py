"""The picture on the benchmark page."""

from collections.abc import Mapping

import matplotlib
from matplotlib.figure import Figure

_COLOURS = {"dual": "#1f6fb4", "simulation": "#e08a1e"}


def draw(ratios: Mapping[tuple[str, str, str], str], path: str) -> None:
    """`ratios` has NumPy's time over simsql's, or why there is none, by graph, pattern and semantics."""
    rows = list(dict.fromkeys(key[:2] for key in ratios))
    figure = Figure(figsize=(8, 1.2 + 0.4 * len(rows)), layout="constrained")
    axes = figure.subplots()
    measured = list(dict.fromkeys(semantics for _, _, semantics in ratios))
    for position, semantics in enumerate(measured):
        offset, colour = 0.4 * position - 0.2 * (len(measured) - 1), _COLOURS[semantics]
        texts = [ratios.get((*row, semantics), "") for row in rows]
        lengths = [float(text) - 1 if text[:1].isdigit() else 0 for text in texts]
        places = [place + offset for place in range(len(rows))]
        bars = axes.barh(places, lengths, height=0.38, left=1, color=colour, label=semantics)
        axes.bar_label(bars, texts, padding=3, fontsize=8)
    axes.set_xscale("log", base=2)
    axes.set_xticks(ticks := [0.125, 0.25, 0.5, 1, 2, 4, 8, 16], [f"{tick:g}×" for tick in ticks])
    axes.set_yticks(range(len(rows)), [", ".join(row) for row in rows])
    axes.axvline(1, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.set_xlabel("NumPy's time ÷ simsql's. Left of the line, simsql loses.")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="upper right")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "simsql"}):
        figure.savefig(path, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
