"""Draw docs/images/shape-fit.png, by running the first example of docs/learning.md."""

import doctest
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parents[1] / "docs"
PANELS = (
    ("partial_fit", "70% of the mass", "#0072b2"),
    ("full_fit", "All of the mass", "#d55e00"),
)


def main() -> None:
    section = (DOCS / "learning.md").read_text("utf-8").split("\n## ")[1]
    names: dict[str, Any] = {}
    exec("".join(step.source for step in doctest.DocTestParser().get_examples(section)), names)

    figure = Figure(figsize=(8, 3), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (fit, title, color) in zip(panels, PANELS, strict=True):
        axes.scatter(*names["cloud"].numpy().T, s=9, color="0.45", linewidths=0)
        axes.fill(*names[fit].T, fill=False, edgecolor=color, linewidth=2)
        axes.set_title(title, loc="left", color=color)
        axes.set_aspect("equal")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images/shape-fit.png", dpi=110)


if __name__ == "__main__":
    main()
