"""Determinization time against |A| + |D|: a panel for each family, a colour for each σ."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .plot import save
from .results import Row
from .sections.automata import FAMILIES, SIGMAS, series, total_size
from .tools import OURS

TITLES = {"tight": "The paper's tight family", "random": "Random Wheeler NFAs"}
COLOURS = dict(zip(SIGMAS, ["#0072b2", "#d55e00", "#009e73"], strict=True))
# Each value's name in the legend, line style and marker.
LINES = {
    "seconds": (OURS, "-", "o"),
    "baseline_seconds": ("baseline: scan each interval", ":", "x"),
}


def draw(rows: list[Row], stem: Path) -> bool:
    """Write the figure as SVG and PNG, if there is anything to show."""
    groups = series(rows)
    if not groups:
        return False
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    grid = figure.subplots(1, len(FAMILIES), sharex=True, sharey=True, squeeze=False)[0]
    panels = dict(zip(FAMILIES, grid, strict=True))
    for (family, sigma), group in groups.items():
        for value, (_, style, marker) in LINES.items():
            shown = [row for row in group if value in row.values]
            sizes, times = [total_size(row) for row in shown], [row.values[value] for row in shown]
            panels[family].loglog(sizes, times, ls=style, marker=marker, ms=5, c=COLOURS[sigma])
    for family, axes in panels.items():
        axes.set_title(TITLES[family], loc="left", fontsize=11)
        axes.set_xlabel("|A| + |D| (states and edges)")
        axes.grid(color="#e6e6e6")
        axes.spines[["top", "right"]].set_visible(False)
    grid[0].set_ylabel("CPU time (s)")

    keys = [Line2D([], [], c=colour, label=f"σ = {sigma:,}") for sigma, colour in COLOURS.items()]
    for name, style, marker in LINES.values():
        keys.append(Line2D([], [], c="#555555", ls=style, marker=marker, ms=5, label=name))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    save(figure, stem)
    return True
