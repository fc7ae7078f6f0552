"""The experiments of Hewlett and Cohen's "Bootstrap Voting Experts" (2009).

As in the paper, a corpus is joined into one line, except for the incremental paradigm.
"""

from collections.abc import Sequence
from itertools import accumulate, chain

import numpy as np

from ppl_seg.corpus.text.reading import Text
from ppl_seg.evaluate.text import TextScorer
from ppl_seg.experiments.blocks import BlockScorer, block_ends, numbered
from ppl_seg.experiments.results import Result, Study, table
from ppl_seg.segmenters import create_segmenter
from ppl_seg.segmenters.experts.experts import Setting
from ppl_seg.segmenters.experts.segmenters import BATCH_WEIGHT
from ppl_seg.segmenters.experts.selection import Description, candidates, grid, shortest

BOUNDARY = ("boundary_precision", "boundary_recall", "boundary_f")
MEASURES = (*BOUNDARY, "token_precision", "token_recall", "token_f")
BR87 = {
    "ve": (86.7, 85.4, 86.0, 65.2, 64.2, 64.7),
    "bve": (92.8, 90.5, 91.6, 79.1, 79.4, 79.3),
    "all-locations": (25.8, 100, 41.1, 1.3, 5.1, 2.1),
}
ORWELL = {
    "ve": (81.7, 73.1, 77.2, 50.5, 45.2, 47.7),
    "bve": (83.2, 79.2, 81.2, 55.6, 52.9, 54.2),
    "all-locations": (18.5, 100, 31.3, 0.8, 4.1, 1.3),
}
GIGAWORD = {
    "ve": (89.0, 83.6, 86.2, 67.0, 63.0, 64.9),
    "bve": (87.1, 90.0, 88.5, 69.5, 71.7, 70.6),
    "all-locations": (57.5, 100, 73.0, 13.9, 38.1, 20.4),
}
FIGURE_8 = {
    "brent.txt": ("BR87", 68.81, 79.69, 87.34, 91.24),
    "caesar.txt": ("Caesar", 62.62, 77.21, 77.76, 99.29),
    "twain.txt": ("Twain, another copy", 67.10, 78.45, 81.61, 96.13),
    "zarathustra.txt": ("Nietzsche, another copy", 66.83, 79.40, 79.40, 100),
    "chinese.txt": ("Chinese Gigaword, another corpus", 51.12, 86.46, 86.88, 99.52),
}
_BR87_SETTINGS = {"ve": Setting(4, 2, False), "bve": Setting(4, 4, True)}


def one_line(text: Text, symbols: int | None = None) -> Text:
    """The text, or its first `symbols`, as one utterance whose boundaries include the line ends."""
    line = tuple(chain.from_iterable(text.utterances))[:symbols]
    starts = accumulate(map(len, text.utterances), initial=0)
    edges = (start + cut for start, cuts in zip(starts, text.boundaries) for cut in (0, *cuts))  # noqa: B905
    return Text([line], [tuple(e for e in edges if 0 < e < len(line))], [1], [(0,)], text.name)


def _sweep(text: Text, settings: Sequence[Setting], weight: int | None) -> list[dict]:
    """The setting, the description length and the scores of each segmentation."""
    scorer = TextScorer(text.utterances, text.boundaries)
    return [
        {"setting": setting, "description": Description.of(found)} | scorer(found.boundaries())
        for setting, found in candidates(numbered(text)[1], settings, weight=weight)
    ]


def _rows(model: str, how: str, options: str, scores: dict, published: dict) -> list[tuple]:
    return [
        (model, how, options, m, scores[m], published[model][i]) for i, m in enumerate(MEASURES)
    ]


def _comparison(study: Study, text: Text, published: dict, title: str, fixed: bool) -> Result:
    """The paper gives no parameters: show the best of its grid, and the unsupervised choice."""
    rows = []
    for model, weight in study.progress([("ve", None), ("bve", BATCH_WEIGHT)], desc="models"):
        sweep = _sweep(text, [_BR87_SETTINGS[model]] if fixed else grid(), weight)
        picks = {"fixed": sweep[0]}
        if not fixed:
            chosen = shortest(numbered(text)[1], [run["description"] for run in sweep])
            picks = {"best": max(sweep, key=lambda run: run["boundary_f"]), "mdl": sweep[chosen]}
        for how, run in picks.items():
            rows += _rows(model, how, run["setting"].options(), run, published)
    everywhere = create_segmenter("all-locations").segment(text.utterances)
    scores = TextScorer(text.utterances, text.boundaries)(everywhere)
    rows += _rows("all-locations", "none", "", scores, published)
    return Result(title, table(rows, "model", "parameters", "options"), "model", "parameters")


def figure_1(study: Study) -> Result:
    """Precision and recall at each pass of the bootstrap. The last is Figure 4's."""
    final = _BR87_SETTINGS["bve"]
    passes = [final._replace(threshold=t) for t in range(final.threshold, 2 * final.window)]
    sweep = _sweep(one_line(study.read("brent.txt")), passes, BATCH_WEIGHT)
    rows = [
        (number, run["setting"].threshold, m, run[m], BR87["bve"][i] if run is sweep[-1] else None)
        for number, run in enumerate(sweep, 1)
        for i, m in enumerate(BOUNDARY)
    ]
    title = "Figure 1: the passes of BVE on brent.txt"
    return Result(title, table(rows, "pass", "threshold"), "pass")


def figure_3(study: Study) -> Result:
    """Orthographic English."""
    title = "Figure 3: 50,000 letters of twain.txt, in place of Orwell's 1984"
    return _comparison(study, one_line(study.read("twain.txt"), 50_000), ORWELL, title, False)


def figure_4(study: Study) -> Result:
    """Child-directed speech."""
    return _comparison(study, one_line(study.read("brent.txt")), BR87, "Figure 4: brent.txt", True)


def figure_5(study: Study) -> Result:
    """Orthographic Chinese."""
    title = "Figure 5: chinese.txt, in place of 100,000 words of the Chinese Gigaword"
    return _comparison(study, one_line(study.read("chinese.txt")), GIGAWORD, title, False)


def figure_6(study: Study) -> Result:
    """The incremental paradigm, which needs a corpus that is divided into sentences."""
    text = study.read("brent-spelled.txt")
    true = numbered(text)[1]
    ends, rows = block_ends(true, 500), []
    for model in study.progress(["ve", "bve", "mbdp1"], desc="models"):
        segmenter = create_segmenter(model, **({} if model == "mbdp1" else {"incremental": True}))
        scores = BlockScorer(true.cut(segmenter.fit_segment(text.utterances)), true, ends)
        rows += [
            (model, end, "boundary_f", f, None)
            for end, f in zip(ends, scores.boundary_f(), strict=True)
        ]
    title = "Figure 6: incremental learning of brent-spelled.txt, in place of Orwell's 1984"
    return Result(title, table(rows, "model", "utterances"), "utterances", "model")


def figure_7(study: Study) -> Result:
    """The threshold's effect, at a window of 4. One point is Figure 4's."""
    settings = [Setting(4, threshold, peak) for peak in (False, True) for threshold in range(8)]
    rows = []
    for run in _sweep(one_line(study.read("brent.txt")), settings, None):
        _, threshold, peak = run["setting"]
        published = BR87["ve"] if run["setting"] == _BR87_SETTINGS["ve"] else (None,) * 3
        rule = "local maximum" if peak else "no local maximum"
        rows += [(rule, threshold, m, run[m], published[i]) for i, m in enumerate(BOUNDARY)]
    title = "Figure 7: VE's threshold, on brent.txt"
    return Result(title, table(rows, "rule", "threshold"), "threshold", "rule")


def figure_8(study: Study) -> Result:
    """Boundary F over the 104 settings: the mean, the one chosen, and the best."""
    texts, rows = {corpus: study.read(corpus) for corpus in FIGURE_8}, []
    for corpus, (original, *published) in study.progress(FIGURE_8.items(), desc="corpora"):
        true = numbered(texts[corpus])[1].line()
        scores, descriptions = [], []
        for _, found in candidates(true, grid()):
            scores.append(BlockScorer(found, true, np.array([1])).boundary_f())
            descriptions.append(Description.of(found))
        f = np.concatenate(scores)
        chosen = f[shortest(true, descriptions)]
        ours = {"mean_f": f.mean(), "mdl_f": chosen, "best_f": f.max()}
        ours["percent_of_best"] = 100 * chosen / max(f.max(), 1e-9)
        rows += [(corpus, original, *pair, published[i]) for i, pair in enumerate(ours.items())]
    title = "Figure 8: boundary F of VE. Only brent.txt and caesar.txt are the paper's own texts"
    return Result(title, table(rows, "corpus", "published_on"), "corpus")
