"""What an experiment returns, and how it is written: a CSV and a plot."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppl_seg.corpus.text.reading import Text, read_text
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.storage.atomic import replacing, write_text


@dataclass(frozen=True)
class Study:
    """Where the corpora are, and how hard to work.

    Attributes:
        data: A folder of corpora, or the one that holds it as `text` or `speech`.
        runs: The random orders or seeds to average over, in place of the usual number.
        seed: Of those orders, or the first of those seeds.
        output: Where runs on speech are kept.
        sweeps: Of those runs, in place of the paper's number.
        scheduler: As for `Batch.run`, and so is `workers`.
        shared: What one experiment has worked out, for the next.
    """

    data: Path
    runs: int | None = None
    seed: int = 0
    progress: Progress = field(default=silent, repr=False)
    output: Path = Path("results")
    sweeps: int | None = None
    scheduler: str | None = None
    workers: int | None = None
    shared: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def path(self, corpus: str) -> Path:
        """Where a corpus is."""
        for folder in (self.data / "text", self.data):
            if (folder / corpus).is_file():
                return folder / corpus
        raise InputError(f"{self.data}: has no {corpus}, nor text/{corpus}")

    def read(self, corpus: str) -> Text:
        """A corpus, with its words."""
        text = read_text(self.path(corpus))
        if not any(text.boundaries):
            raise InputError(f"{text.name}: marks no word boundary to score against")
        return text


@dataclass(frozen=True)
class Result:
    """A table with a row for each figure, and the columns `measure`, `ours` and `published`.

    Attributes:
        title: What it shows, and on which corpus.
        table: `published` is empty where the paper gives no number.
        x: The column along the plots' horizontal axis. Numbers make lines, and names bars.
        series: The column that tells lines, or groups of bars, apart.
    """

    title: str
    table: pd.DataFrame
    x: str
    series: str | None = None

    def write(self, stem: Path) -> list[Path]:
        """Write `stem`.csv and `stem`.png, and return their paths."""
        csv, png = (stem.with_name(stem.name + suffix) for suffix in (".csv", ".png"))
        write_text(csv, self.table.round(4).to_csv(index=False, lineterminator="\n"))
        with replacing(png) as stream:
            self.plot().savefig(stream, format="png", dpi=110)
        return [csv, png]

    def plot(self) -> Figure:
        """A panel for each measure."""
        panels = list(self.table.groupby("measure", sort=False))
        columns = 2 if len(panels) == 4 else min(len(panels), 3)
        rows = -(-len(panels) // columns)
        figure = Figure(figsize=(max(4.4 * columns, 8), 4 * rows + 0.4), layout="constrained")
        figure.suptitle(self.title, wrap=True)
        draw = self._lines if pd.api.types.is_numeric_dtype(self.table[self.x]) else self._bars
        for number, (measure, panel) in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, number)
            draw(axes, panel)
            axes.set_title(str(measure).replace("_", " "), fontsize="medium")
            axes.spines[["top", "right"]].set_visible(False)
        legend = {
            label: handle
            for axes in figure.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=6, frameon=False)
        return figure

    def _lines(self, axes: Axes, panel: pd.DataFrame) -> None:
        for name, line in (
            panel.groupby(self.series, sort=False) if self.series else [("ours", panel)]
        ):
            colour = axes.plot(line[self.x], line["ours"], label=name)[0].get_color()
            _mark_published(axes, line[self.x], line["published"], colour)
        axes.set_xlabel(self.x.replace("_", " "))

    def _bars(self, axes: Axes, panel: pd.DataFrame) -> None:
        places = pd.Series(range(len(panel)), panel.index)
        axes.barh(places, panel["ours"], color="#9ec5e8", label="ours")
        _mark_published(axes, panel["published"], places, "black")
        names = panel[self.x] + ", " + panel[self.series] if self.series else panel[self.x]
        axes.set_yticks(places, names)
        axes.invert_yaxis()


def _mark_published(axes: Axes, x: pd.Series, y: pd.Series, colour: object) -> None:
    if (x.notna() & y.notna()).any():
        axes.plot(x, y, "D", color=colour, fillstyle="none", label="published")


Experiment = Callable[[Study], Result]


def table(rows: list[tuple], *keys: str) -> pd.DataFrame:
    """Rows of the `keys`, then the measure, our figure and the published one (or None)."""
    frame = pd.DataFrame(rows, columns=[*keys, "measure", "ours", "published"])
    return frame.astype({"ours": float, "published": float})
