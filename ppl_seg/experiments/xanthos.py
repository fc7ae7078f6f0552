"""The experiments of Xanthos's "Combining utterance-boundary and predictability approaches" (2004).

His corpus is not public, so another of French child-directed speech stands in for it. The
published figures are those that his text states; the others are only drawn.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from time import process_time
from typing import Any

from ppl_seg.evaluate.text import TextScorer
from ppl_seg.experiments.results import Result, Study, table
from ppl_seg.segmenters import create_segmenter

CORPUS = "french.txt"
_WHERE = f"{CORPUS}, in place of the Kilani-Schoch corpus"
_ALONE = "successor count"
PUBLISHED = {
    (_ALONE, "boundary_precision"): 82.5,
    (_ALONE, "boundary_recall"): 50.5,
    (_ALONE, "token_precision"): 57.0,
    (_ALONE, "token_recall"): 40.8,
    (_ALONE, "successor_nodes"): 99_405,
    (_ALONE, "all_nodes"): 99_405,
    (_ALONE, "relative_time"): 1,
    ("hybrid 1", "token_precision"): 15.2,
    ("hybrid 1", "token_recall"): 22.6,
    ("hybrid 1", "successor_nodes"): 7_965,
    ("hybrid 3", "boundary_recall"): 79.3,
    ("hybrid 4", "token_recall"): 56.0,
    ("hybrid 5", "boundary_precision"): 79.9,
    ("hybrid 5", "boundary_recall"): 71.2,
    ("hybrid 5", "token_precision"): 60.2,
    ("hybrid 5", "successor_nodes"): 38_786,
    ("hybrid mean", "relative_time"): 1.6,
}


def _segmenters() -> Iterator[tuple[str, Any]]:
    yield _ALONE, create_segmenter("successor-count")
    for order in range(1, 6):
        yield f"hybrid {order}", create_segmenter("hybrid", order=order)


def _result(title: str, figures: dict[str, dict[str, float]]) -> Result:
    rows = [
        (model, measure, value, PUBLISHED.get((model, measure)))
        for model, measures in figures.items()
        for measure, value in measures.items()
    ]
    return Result(f"{title}, on {_WHERE}", table(rows, "model"), "model")


def _scores(study: Study, kind: str) -> dict[str, dict[str, float]]:
    text, figures = study.read(CORPUS), {}
    scorer = TextScorer(text.utterances, text.boundaries)
    for model, segmenter in _segmenters():
        scores = scorer(segmenter.fit_segment(text.utterances))
        figures[model] = {m: scores[m] for m in (f"{kind}_precision", f"{kind}_recall")}
    return figures


def figure_1(study: Study) -> Result:
    """Boundary precision and recall, alone and after typicality of each order."""
    return _result("Figure 1: boundaries", _scores(study, "boundary"))


def figure_2(study: Study) -> Result:
    """Word precision and recall, alone and after typicality of each order."""
    return _result("Figure 2: words", _scores(study, "token"))


def figure_3(study: Study) -> Result:
    """The nodes of the tries."""
    text, figures = study.read(CORPUS), {}
    for model, segmenter in _segmenters():
        nodes = segmenter.fit(text.utterances).trie_nodes()
        total, successor = sum(nodes.values()), nodes["successors"] + nodes["predecessors"]
        figures[model] = {
            "successor_nodes": successor,
            "typicality_nodes": total - successor,
            "all_nodes": total,
        }
    return _result("Figure 3: memory", figures)


def figure_4(study: Study) -> Result:
    """CPU time, as the mean of 10 runs after one that loads the compiled code."""
    text, runs, seconds = study.read(CORPUS), study.runs or 10, {}
    for model, segmenter in _segmenters():
        segmenter.fit(text.utterances)
        start = process_time()
        for _ in range(runs):
            segmenter.fit(text.utterances)
        seconds[model] = max(process_time() - start, 1e-9) / runs
    seconds["hybrid mean"] = (sum(seconds.values()) - seconds[_ALONE]) / (len(seconds) - 1)
    figures = {m: {"seconds": s, "relative_time": s / seconds[_ALONE]} for m, s in seconds.items()}
    return _result("Figure 4: time", figures)


def figure_5(study: Study) -> Result:
    """Σ f(w) succ(w) over the strings w of each length. In the paper it falls below 1 at 9."""
    utterances, rows = study.read(CORPUS).utterances, []
    for length in range(1, min(15, max(map(len, utterances))) + 1):
        counts: Counter[tuple[str, ...]] = Counter()
        successors: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for utterance in utterances:
            for end in range(length, len(utterance) + 1):
                counts[string := utterance[end - length : end]] += 1
                successors[string].update(utterance[end : end + 1])
        mean = sum(count * len(successors[w]) for w, count in counts.items()) / counts.total()
        rows.append((length, "mean_successor_count", mean, None))
    title = f"Figure 5: successor count (in the paper, below 1 from length 9), on {_WHERE}"
    return Result(title, table(rows, "length"), "length")
