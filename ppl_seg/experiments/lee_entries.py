"""The 2015 paper's examples of entries, chosen here by rule from FullDP's first seed."""

from itertools import islice

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.tables import read_table
from ppl_seg.errors import InputError
from ppl_seg.evaluate.speech import words_said
from ppl_seg.experiments import lee_runs
from ppl_seg.experiments.results import Result, Study, table

_FIGURE_3 = ("globalization", "collaboration")
_TABLE_5 = {
    "discovered": 9,
    "individual": 7,
    "powerful": 5,
    "open university": 4,
    "the arab muslim world": 2,
}
_PART = "(part of a word)"
_EACH = 3


class Pronunciations(Result):
    """Drawn as each entry's top units above its tokens' bottom units, with the edits in red."""

    def plot(self) -> Figure:
        entries = list(self.table.groupby("entry", sort=False))
        figure = Figure(figsize=(11, 1.7 * len(entries) + 0.6), layout="constrained")
        figure.suptitle(self.title, wrap=True)
        for number, (_, tokens) in enumerate(entries, 1):
            _draw(figure.add_subplot(len(entries), 1, number), tokens)
        return figure


def figure_3(study: Study) -> Result:
    """The commonest pronunciations of the entries that most often say the paper's two words.

    Where the lecture has no such entry, a long and recurring one stands in.
    """
    lecture, tokens = _tokens(study)
    longest = _entries(tokens).sort_values("merit", ascending=False, kind="stable")
    named = [_entry_for(words, tokens) for words in _FIGURE_3]
    rows = []
    for entry in islice(dict.fromkeys([*filter(None, named), *longest.index]), len(_FIGURE_3)):
        about = entry, longest.loc[entry, "says"], longest.loc[entry, "top"]
        heard = tokens.loc[tokens["label"] == entry, "bottom"].value_counts()
        rows += [(*about, bottom, "tokens", n, None) for bottom, n in heard.head(_EACH).items()]
    title = f"Figure 3: entries of {lecture}, and what their top units became"
    return Pronunciations(title, table(rows, "entry", "says", "top", "bottom"), "bottom", "entry")


def table_5(study: Study) -> Result:
    """The commonest entries that say part of a word, the long and recurring ones that say one
    word and several, and any that most often say one of the paper's examples.
    """
    lecture, tokens = _tokens(study)
    entries = _entries(tokens)
    steady = entries[(entries["tokens"] > 1) & (entries["share"] > 0.5)]
    part, several = steady["says"] == _PART, steady["says"].str.contains(" ")
    chosen = [
        *steady[part].nlargest(_EACH, "tokens").index,
        *steady[~several].nlargest(_EACH, "merit").index,
        *steady[several & ~part].nlargest(_EACH, "merit").index,
        *steady[steady["says"].isin(_TABLE_5)].drop_duplicates("says").index,
    ]
    paper = _TABLE_5 if lecture == "economics" else {}
    rows = [
        (e.Index, e.says, e.share, e.top, e.variants, "tokens", e.tokens, paper.get(e.says))
        for e in entries.loc[list(dict.fromkeys(chosen)) or entries.index[:_EACH]].itertuples()
    ]
    figures = table(rows, "entry", "says", "share", "top", "pronunciations")
    return Result(f"Table 5: entries of {lecture}", figures, "entry", "says")


def _tokens(study: Study) -> tuple[str, pd.DataFrame]:
    """The paper's lecture, or else the first there is, and its tokens with what each says."""
    lecture, (run, *_) = next(iter(lee_runs.fulldp_runs(study).items()))
    reference = read_intervals(str(lee_runs.lectures(study)[lecture].words))
    tokens = pd.DataFrame(read_table(run.folder / "edits.tsv"))
    if tokens.empty:
        raise InputError(f"{run.folder}: has no tokens")
    said = words_said(read_intervals(run.folder), reference)
    tokens["says"] = [None if words is None else " ".join(words) or _PART for words in said]
    tokens["seconds"] = tokens["offset"].astype(float) - tokens["onset"].astype(float)
    return lecture, tokens.dropna()


def _entries(tokens: pd.DataFrame) -> pd.DataFrame:
    """By falling number of tokens. `merit` is high for a long, recurring entry."""
    groups = tokens.groupby("label")
    entries = groups.agg(
        tokens=("says", "size"), variants=("bottom", "nunique"), seconds=("seconds", "mean")
    )
    for column in "top", "says":
        commonest = tokens.value_counts(["label", column]).reset_index().drop_duplicates("label")
        entries[[column, "agreeing"]] = commonest.set_index("label")
    entries["share"] = entries.pop("agreeing") / entries["tokens"]
    entries["merit"] = (entries["tokens"] - 1) ** 0.5 * entries["seconds"] ** 2
    return entries.sort_values("tokens", ascending=False, kind="stable")


def _entry_for(words: str, tokens: pd.DataFrame) -> str | None:
    counts = tokens.loc[tokens["says"] == words, "label"].value_counts()
    return counts.index[0] if len(counts) and counts.iloc[0] > 1 else None


def _draw(axes: Axes, tokens: pd.DataFrame) -> None:
    entry, says, top = tokens.iloc[0][["entry", "says", "top"]]
    axes.set(xlim=(-2, len(top.split())), ylim=(_EACH + 0.5, -0.5))
    axes.set_title(f"{entry}: {says}", loc="left", fontsize="medium")
    axes.axis("off")
    axes.text(-2, 0, "top", va="center")
    for column, unit in enumerate(top.split()):
        axes.text(column, 0, unit, ha="center", va="center", size="small", weight="bold")
    for row, token in enumerate(tokens.itertuples(), 1):
        axes.text(-2, row, f"{token.ours:.0f} ×", va="center")
        for column, (unit, heard) in enumerate(zip(top.split(), token.bottom.split(), strict=True)):
            colour = "black" if heard == unit.strip("[]") else "#c0392b"
            axes.text(column, row, heard, ha="center", va="center", size="small", color=colour)
