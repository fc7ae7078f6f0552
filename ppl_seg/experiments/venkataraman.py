"""The experiments of Venkataraman's "A statistical model for word discovery in child directed
speech", all on Brent's corpus."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from grammars.counts.stream import Stream
from ppl_seg.evaluate.text import TextScorer
from ppl_seg.experiments.blocks import BlockScorer, block_ends, numbered
from ppl_seg.experiments.results import Result, Study, table
from ppl_seg.progress import silent
from ppl_seg.segmenters import create_segmenter, split_words

CORPUS = "brent.txt"
MODELS = ("unigram", "bigram", "trigram", "mbdp1")
MEASURES = ("token_precision", "token_recall", "lexicon_precision")
VOWELS = "IEa&AOU6ieuo9Q73R#%*()LM~"
"""Brent's vowels, with his syllabic consonants."""

TABLE_5 = {
    ("unigram", "lexicon"): (67.7, 70.18, 52.85),
    ("unigram", "speech"): (66.25, 69.33, 52.1),
    ("unigram", "uniform"): (58.08, 65.6, 41.46),
    ("bigram", "lexicon"): (68.08, 68.56, 54.45),
    ("bigram", "speech"): (66.68, 68.02, 54.96),
    ("bigram", "uniform"): (64.38, 69.17, 52.82),
    ("trigram", "lexicon"): (68.02, 65.07, 47.32),
    ("trigram", "speech"): (68.2, 66.06, 49.64),
    ("trigram", "uniform"): (65.64, 67.23, 50.8),
    ("mbdp1", "lexicon"): (67.0, 69.39, 53.56),
    ("mbdp1", "speech"): (66.46, 69.5, 52.36),
    ("mbdp1", "uniform"): (57.15, 65.07, 40.89),
}


def _scored(
    study: Study, cases: list[tuple[tuple[str, str], dict[str, Any], tuple]]
) -> list[tuple]:
    """Rows for each model and variant, with its settings and its published figures."""
    text = study.read(CORPUS)
    scorer, rows = TextScorer(text.utterances, text.boundaries), []
    for (model, variant), settings, published in study.progress(cases, desc="models"):
        scores = scorer(create_segmenter(model, **settings).fit_segment(text.utterances))
        padded = (*published, None, None, None)
        rows += [(model, variant, m, scores[m], padded[i]) for i, m in enumerate(MEASURES)]
    return rows


def table_5(study: Study) -> Result:
    """Each model, with each source of phoneme probabilities."""
    rows = _scored(study, [(key, {"phonemes": key[1]}, paper) for key, paper in TABLE_5.items()])
    return Result(f"Table 5, on {CORPUS}", table(rows, "model", "phonemes"), "model", "phonemes")


def constraints(study: Study) -> Result:
    """The unigram with a vowel in each word, and with the clusters seen at utterance edges."""
    both = {"vowels": VOWELS, "clusters": True}
    cases: list[tuple[tuple[str, str], dict[str, Any], tuple]] = [
        (("unigram", "none"), {}, TABLE_5["unigram", "lexicon"]),
        (("unigram", "vowel"), {"vowels": VOWELS}, (81.8,)),
        (("unigram", "clusters and vowel"), both, (80.65,)),
        (("unigram", "clusters alone"), both | {"require_vowel": False}, ()),
    ]
    rows = table(_scored(study, cases), "model", "constraint")
    return Result(f"The unigram under constraints, on {CORPUS}", rows, "constraint")


def variants(study: Study) -> Result:
    """What the paper names but gives no figure for."""
    cases: list[tuple[tuple[str, str], dict[str, Any], tuple]] = [
        (("bigram", "exact search"), {"search": "exact"}, ()),
        (("trigram", "exact search"), {"search": "exact"}, ()),
        (("mbdp1", "geometric prior"), {"prior": "geometric"}, ()),
    ]
    for vowels, spelling in product(("", VOWELS), ("biphone", "triphone")):
        variant = spelling + (" and vowel" if vowels else "")
        cases.append((("unigram", variant), {"spelling": spelling, "vowels": vowels}, ()))
    rows = table(_scored(study, cases), "model", "variant")
    return Result(f"Variants, on {CORPUS}", rows, "model", "variant")


def _incremental_pass(model: str, alphabet: list[str], true: Stream, taught: int = 0) -> Stream:
    """The words found in the utterances after the first `taught`, whose words are given."""
    # Streams spare the conversion to and from tuples, which costs as much as the search.
    learner: Any = create_segmenter(model, alphabet=alphabet)
    learner._absorb(true.part(0, taught))
    return learner._discover(true.part(taught, len(true.offsets) - 1).uncut(), silent)


def _shuffled(study: Study, stream: Stream, runs: int) -> Iterator[Stream]:
    generator = np.random.default_rng(study.seed)
    for _ in study.progress(range(study.runs or runs), desc="permutations"):
        yield stream.take(generator.permutation(len(stream.offsets) - 1))


def _mean_rows(runs: dict[tuple[str, str], list[np.ndarray]], ends: np.ndarray) -> list[tuple]:
    return [
        (model, end, measure, value, None)
        for (model, measure), values in runs.items()
        for end, value in zip(ends, np.mean(values, axis=0), strict=True)
    ]


def _block_rows(
    study: Study, alphabet: list[str], orders: Iterator[Stream], ends: np.ndarray
) -> list[tuple]:
    runs, generator = defaultdict(list), np.random.default_rng([study.seed, 1])
    for true in orders:
        for model in (*MODELS, "random"):
            if model == "random":
                found = true.scattered(generator)
            else:
                found = _incremental_pass(model, alphabet, true)
            scorer = BlockScorer(found, true, ends)
            scores = scorer.tokens() | scorer.lexicon()
            for measure in MEASURES:
                runs[model, measure].append(scores[measure])
    return _mean_rows(runs, ends)


def blocks(study: Study) -> Result:
    """Figures 4 to 6: scores in blocks of 500 utterances, in the corpus's own order."""
    alphabet, true = numbered(study.read(CORPUS))
    rows = _block_rows(study, alphabet, iter([true]), block_ends(true, 500))
    title = f"Figures 4 to 6: blocks of 500 utterances of {CORPUS}"
    return Result(title, table(rows, "model", "utterances"), "utterances", "model")


def permutations(study: Study) -> Result:
    """Figures 7 to 9: scores in blocks of 100 utterances, averaged over 1,000 orders."""
    alphabet, true = numbered(study.read(CORPUS))
    rows = _block_rows(study, alphabet, _shuffled(study, true, 1000), block_ends(true, 100))
    title = (
        f"Figures 7 to 9: blocks of 100 utterances, over {study.runs or 1000} orders of {CORPUS}"
    )
    return Result(title, table(rows, "model", "utterances"), "utterances", "model")


def training(study: Study) -> Result:
    """Figures 10 to 12: scores on the rest after a supervised start, over 25 orders."""
    alphabet, corpus = numbered(study.read(CORPUS))
    size = len(corpus.offsets) - 1
    prefixes, runs = np.arange(0, size, 100), defaultdict(list)
    for true in _shuffled(study, corpus, 25):
        for model in MODELS:
            scores = []
            for taught in prefixes.tolist():
                found = _incremental_pass(model, alphabet, true, taught)
                scorer = BlockScorer(found, true.part(taught, size), np.array([size - taught]))
                scores.append(scorer.tokens() | scorer.lexicon())
            for measure in MEASURES:
                runs[model, measure].append(np.concatenate([each[measure] for each in scores]))
    rows = table(_mean_rows(runs, prefixes), "model", "training_utterances")
    title = f"Figures 10 to 12: response to training, over {study.runs or 25} orders of {CORPUS}"
    return Result(title, rows, "training_utterances", "model")


def fully_trained(study: Study) -> Result:
    """Tables 2 to 4: the utterances that are still wrong after training on all of them."""
    text, rows = study.read(CORPUS), []
    for model, published in zip(MODELS, (38, 8, 4, 39), strict=True):
        found = create_segmenter(model).fit(text.utterances, text.boundaries).learn(text.utterances)
        errors = [
            f"{text.line_numbers[i]}: {' '.join(split_words(text.utterances[i], cuts))}"
            for i, cuts in enumerate(found)
            if cuts != text.boundaries[i]
        ]
        rows.append((model, "; ".join(errors), "utterances_wrong", len(errors), published))
    title = f"Tables 2 to 4: errors of fully trained models on {CORPUS}"
    return Result(title, table(rows, "model", "errors"), "model")


def lexicon_growth(study: Study) -> Result:
    """Figure 13: the lexicon's size, over 100 orders. The paper fits 7 √(words) to the true one."""
    alphabet, corpus = numbered(study.read(CORPUS))
    ends, runs, words = block_ends(corpus, 500), defaultdict(list), []
    for true in _shuffled(study, corpus, 100):
        for model in MODELS:
            sizes = BlockScorer(_incremental_pass(model, alphabet, true), true, ends).lexicon()
            runs[model, "entries"].append(sizes["entries"])
        runs["actual", "entries"].append(sizes["true_entries"])
        words.append(np.cumsum(true.ends)[true.offsets[ends] - 1])
    rows = table(_mean_rows(runs, ends), "model", "utterances")
    rows.loc[rows["model"] == "actual", "published"] = 7 * np.sqrt(np.mean(words, axis=0))
    title = f"Figure 13: lexicon growth, over {study.runs or 100} orders of {CORPUS}"
    return Result(title, rows, "utterances", "model")


def damn_british(study: Study) -> Result:
    """Section 6.5: how often "British" must be heard alone before "damn British" is two words."""
    alphabet, _ = numbered(study.read(CORPUS))
    rows = []
    for model, published in (("unigram", 7), ("mbdp1", 3)):
        learner = create_segmenter(model, alphabet=alphabet).fit(["D&mbrItIS", "D&m", "D&m"])
        for heard in range(1, 100):
            learner.learn_one("brItIS")
            if learner.segment(["D&mbrItIS"]) == [(3,)]:
                rows.append((model, "presentations", heard, published))
                break
    return Result('Section 6.5: "damn British"', table(rows, "model"), "model")
