"""The experiments of Lee, O'Donnell and Glass, "Unsupervised lexicon discovery from acoustic
input" (2015).

The comparison is loose: the paper's targets and its rule for labelling entries are not public,
and its word F-score is not fully defined. Ours are means over seeds; `spread` is their deviation.
"""

from collections import Counter
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from ppl_seg.batch.outcomes import SYSTEM
from ppl_seg.batch.plan import ABLATIONS
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.evaluate.speech import words_said
from ppl_seg.experiments import lee_runs
from ppl_seg.experiments.lee_entries import figure_3, table_5
from ppl_seg.experiments.lee_runs import PRESETS, effort
from ppl_seg.experiments.results import Result, Study, table
from ppl_seg.runs.folder import read_manifest

__all__ = ["figure_3", "table_5"]  # experiments that live next door

_SYSTEMS = list(product(PRESETS, ABLATIONS))
_TABLES_3_AND_4 = {
    ("economics", "boundary_f"): (15.4, 15.4, 14.5, 16.1, 14.9, 13.8),
    ("physics", "boundary_f"): (17.7, 17.9, 15.6, 20.0, 18.0, 15.2),
    ("linalg", "boundary_f"): (17.9, 17.5, 15.4, 20.0, 17.0, 15.6),
    ("economics", "coverage"): (12, 4, 2, 12, 9, 6),
    ("physics", "coverage"): (20, 14, 12, 20, 18, 16),
    ("linalg", "coverage"): (18, 16, 11, 19, 17, 7),
}
PUBLISHED = {
    (lecture, *system, measure): figure
    for (lecture, measure), figures in _TABLES_3_AND_4.items()
    for system, figure in zip(_SYSTEMS, figures, strict=True)
}
_TABLE_2 = {  # on the six lectures
    ("full50", "nc"): ("HHMM", (74.6, 76.0, 76.6, 76.9, 74.9, 73.8)),
    ("full50", "none"): ("Full50", (74.4, 76.2, 76.6, 76.5, 75.9, 75.5)),
    ("fulldp", "nc"): ("DPHMM", (75.0, 76.3, 76.9, 76.9, 75.8, 75.7)),
    ("fulldp", "none"): ("FullDP", (74.6, 76.0, 77.0, 76.7, 75.7, 75.5)),
}
_UNITS = {"economics": 99, "physics": 90, "linalg": 79}
_NAMES = {"full50": "Full50", "fulldp": "FullDP", "none": "", "am": " -AM", "nc": " -NC"}
_CLAIMS = {"the channel helps": ("am", "nc"), "joint acoustic learning helps": ("none", "am")}
_SIZES = ("sub-words", "single words", "multi-words")


def units(study: Study) -> Result:
    """How many units the Dirichlet-process HMM infers, silence aside."""
    rows = [
        (lecture, "units", read_manifest(run.folder)["units"], _UNITS[lecture])
        for lecture, runs in lee_runs.fulldp_runs(study).items()
        for run in runs
    ]
    return Result("The DPHMM's units", _over_seeds(rows, "lecture"), "lecture")


def figure_2(study: Study) -> Result:
    """-log P(parses, edits) after each sweep of FullDP."""
    rows = [
        (row.sweep, lecture, "negative_log_probability", -row.log_grammar - row.log_channel, None)
        for lecture, runs in lee_runs.fulldp_runs(study).items()
        for run in runs
        for row in run.trace.itertuples()
    ]
    title = f"Figure 2: FullDP's parses and edits ({effort(study)})"
    return Result(title, _over_seeds(rows, "sweep", "lecture"), "sweep", "lecture")


def table_2(study: Study) -> Result:
    """Phone boundaries at the start and after joint training."""
    scores = lee_runs.phone_scores(study)
    rows = [
        (row.corpus, name, measure, row.value, np.mean(paper) if measure == "boundary_f" else None)
        for measure in ("boundary_f", "r_value", "nmi")
        for corpus in scores["corpus"].unique()
        for system, (name, paper) in _TABLE_2.items()
        for row in scores[scores["measure"] == measure].itertuples()
        if (row.corpus, row.preset, row.ablation) == (corpus, *system)
    ]
    title = f"Table 2: phones ({effort(study)}); published is the mean over the paper's lectures"
    return Result(title, _over_seeds(rows, "corpus", "system"), "corpus", "system")


def table_3(study: Study) -> Result:
    """Word boundaries. F alone rewards cutting too often, so two more measures go with it."""
    return _words(study, "Table 3: word boundaries", "boundary_f", "r_value", "token_rate")


def table_4(study: Study) -> Result:
    """How many of 20 targets an entry stands for, and the share of all words that are found."""
    return _words(study, "Table 4: targets covered", "coverage", "words_found")


def figure_4(study: Study) -> Result:
    """The shares of FullDP's tokens that cover more than half of no word, one, and several."""
    rows = []
    for lecture, runs in lee_runs.fulldp_runs(study).items():
        reference = read_intervals(str(lee_runs.lectures(study)[lecture].words))
        for run in runs:
            said = words_said(read_intervals(run.folder), reference)
            sizes = Counter(_SIZES[min(len(words), 2)] for words in said if words is not None)
            rows += [(lecture, s, "percent", 100 * sizes[s] / sizes.total(), None) for s in _SIZES]
    title = f"Figure 4: what FullDP's tokens say ({effort(study)})"
    return Result(title, _over_seeds(rows, "lecture", "tokens"), "lecture", "tokens")


def claims(study: Study) -> Result:
    """What each part of the model gains, and whether the paper's claim for it holds."""
    title = f"The gain from each part of the model ({effort(study)})"
    return Result(title, judge_claims(lee_runs.word_scores(study)), "claim", "system")


def judge_claims(scores: pd.DataFrame) -> pd.DataFrame:
    """Gains are paired by lecture and seed, as such runs share their start.

    A claim `holds` if the 95% t interval of its mean gain, from `low` to `high`, is above zero.
    It is `reversed` if that is below zero, and else `undecided`.
    """
    keys = [*SYSTEM, "measure"]
    paper = [PUBLISHED.get(key, np.nan) for key in scores[keys].itertuples(index=False, name=None)]
    paired = scores.assign(paper=paper).pivot(
        index=["measure", "preset", "corpus", "seed"], columns="ablation", values=["value", "paper"]
    )
    rows, verdicts = [], []
    measures = "boundary_f", "coverage", "r_value", "words_found"
    for (claim, (more, less)), preset, measure in product(_CLAIMS.items(), PRESETS, measures):
        own = paired.xs((measure, preset))
        gains, published = (own[whose, more] - own[whose, less] for whose in ("value", "paper"))
        margin = stats.t.ppf(0.975, len(gains) - 1) * gains.sem()
        low, high = gains.mean() - margin, gains.mean() + margin
        rows.append((claim, _NAMES[preset], measure, gains.mean(), published.mean()))
        verdict = "holds" if low > 0 else "reversed" if high < 0 else "undecided"
        verdicts.append((len(gains), (gains > 0).sum(), low, high, verdict))
    columns = ["pairs", "gained", "low", "high", "verdict"]
    return table(rows, "claim", "system").join(pd.DataFrame(verdicts, columns=columns))


def _words(study: Study, title: str, *measures: str) -> Result:
    scores = lee_runs.word_scores(study)
    rows = []
    for measure in measures:
        own = scores.loc[scores["measure"] == measure, [*SYSTEM, "value"]]
        for lecture, preset, ablation, value in own.to_numpy():
            paper = PUBLISHED.get((lecture, preset, ablation, measure))
            rows.append((lecture, _NAMES[preset] + _NAMES[ablation], measure, value, paper))
    figures = _over_seeds(rows, "lecture", "system")
    return Result(f"{title} ({effort(study)})", figures, "lecture", "system")


def _over_seeds(rows: list[tuple], *keys: str) -> pd.DataFrame:
    """`table`, from a row for each seed."""
    groups = table(rows, *keys).groupby([*keys, "measure"], sort=False)
    columns = {"ours": ("ours", "mean"), "published": ("published", "first")}
    return groups.agg(**columns, spread=("ours", "std")).reset_index()
