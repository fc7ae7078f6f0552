"""Drafts, glosses and rough letters on a field corpus, for each thing that a linguist may give.

    python -m benchmarks.drafts DIR/speech/kichwa FOLDER quarter text rough [--seed N]

The corpus has audio/, quarter.tsv, transcripts.tsv, translations.tsv and other-text.txt, and may
have elan/, speakers.txt, words.txt and glosses.txt. Each case is a run in FOLDER, which is scored
again if it is already there.
"""

import argparse
import random
import unicodedata
from collections import Counter, defaultdict
from pathlib import Path
from time import process_time

import numpy as np
import regex
from rapidfuzz.distance import Levenshtein

from ppl_seg import Discovery
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import read_intervals, write_intervals
from ppl_seg.corpus.annotations.orthography import transcript_words
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.evaluate.speech import score_words, words_said
from ppl_seg.evaluate.transcript_files import evaluate_transcripts
from ppl_seg.evaluate.transcripts import pair_utterances
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.lexicon.utterances import read_utterances
from ppl_seg.runs.folder import JOINT_WORDS, read_manifest


def cases(corpus, folder):
    """The settings of each case, beside the encoder."""
    quarter = {"transcripts": corpus / ("elan" if (corpus / "elan").exists() else "quarter.tsv")}
    translations, text = corpus / "translations.tsv", corpus / "other-text.txt"
    foreign = corpus.parents[1] / "text" / "hungarian.txt"
    return {
        "nothing": {},
        "quarter": quarter,
        "mfcc": quarter | {"encoder": None},
        "tuned": quarter | {"fine_tune": True},
        "text": quarter | {"translations": translations, "text": text},
        "wrong": quarter | {"translations": folder / "shuffled.tsv", "text": foreign},
        "translations": {"translations": translations},
        "shuffled": {"translations": folder / "shuffled.tsv"},
        "rough": {"hear_as": "sw"},
        "rough-am": {"hear_as": "sw", "ablate": "am"},
        "rough-nc": {"hear_as": "sw", "ablate": "nc"},
        "auto": {"hear_as": "auto"},
    }


def write_shuffled(source, path):
    """The same intervals, each with another's text."""
    rows = read_intervals(source, level="utterances")
    texts = random.Random(0).sample([row.label for row in rows], len(rows))
    write_intervals(path, [row._replace(label=t) for row, t in zip(rows, texts, strict=True)])


def unaccented(text):
    return regex.sub(r"\p{M}", "", unicodedata.normalize("NFD", text.lower()))


def rough_letter_error(run, reference):
    """The letter error rate with ω as o, ε as e, and a doubled letter as one."""

    def letters(text):
        plain = unaccented("".join(transcript_words(text))).translate(str.maketrans("ωε", "oe"))
        return regex.sub(r"(.)\1+", r"\1", regex.sub(r"[^\p{L}\p{N}]", "", plain))

    drafts = [Interval(*utterance.place, utterance.text) for utterance in read_utterances(run)]
    pairs = [tuple(map(letters, pair)) for pair in pair_utterances(drafts, reference).texts]
    return 100 * sum(Levenshtein.distance(*pair) for pair in pairs) / sum(len(t) for _, t in pairs)


def right_by_fifths(run, reference):
    """For each fifth of the drafts' words by confidence: the percentage right, and claimed."""
    index, found = PlaceIndex(reference), defaultdict(list)
    for word in (word for utterance in read_utterances(run) for word in utterance.words):
        for number in index.holding(word.interval)[:1]:
            found[number].append(word)
    rows = []
    for number, words in found.items():
        true = transcript_words(reference[number].label)
        for step in Levenshtein.opcodes([word.entry for word in words], true):
            rows += [
                (w.confidence, step.tag == "equal") for w in words[step.src_start : step.src_end]
            ]
    fifths = np.array_split(np.array(sorted(rows, key=lambda row: row[0])), 5)
    return " ".join(
        f"{100 * part[:, 1].mean():.0f}/{100 * part[:, 0].mean():.0f}" for part in fifths
    )


def words_glossed(lexicon, words, glosses):
    """How many different words the first 100 suggestions gloss rightly."""
    stems = {word: own for word, *own in map(str.split, glosses.read_text("utf-8").splitlines())}
    said = defaultdict(Counter)
    tokens = [token.interval for token in lexicon.tokens]
    for token, own in zip(tokens, words_said(tokens, words), strict=True):
        said[token.label].update({*(own or ())} | {None})
    return len(
        {
            word
            for entry, gloss, _ in lexicon.suggestions[:100]
            for word, count in said[entry].items()
            if 2 * count > said[entry][None] and unaccented(gloss)[:5] in stems.get(word, ())
        }
    )


def scores_of(run, corpus):
    """Every score that this run and this corpus allow."""
    manifest, lexicon, scores = read_manifest(run), read_lexicon(run), {}
    path = corpus / "transcripts.tsv"
    reference = read_intervals(path, level="utterances") if path.exists() else []
    given = {token.recording for token in lexicon.tokens if token.source == "given"}
    if manifest["words_by"] == "recogniser":
        scores |= evaluate_transcripts(run, path)
        scores |= {"expected": manifest["expected_errors"]}
        scores |= {"right/sure": right_by_fifths(run, reference)}
    elif manifest["letters"]:
        scores |= {"letters": manifest["letters"]}
        scores |= {"rough_ler": rough_letter_error(run, reference)} if reference else {}
    if (corpus / "words.txt").exists():
        words = read_intervals(corpus / "words.txt")
        rest = [word for word in words if word.recording not in given]
        for name, table in ("", "words.tsv"), ("joint_", JOINT_WORDS):
            found = score_words(read_tier(run / table), rest)
            scores |= {name + key: found[key] for key in ("entry_f", "boundary_f", "token_rate")}
        if lexicon.suggestions and (corpus / "glosses.txt").exists():
            scores["glossed"] = words_glossed(lexicon, words, corpus / "glosses.txt")
    return scores


def show(*names, scores):
    cells = (f"{key} {round(v, 2) if isinstance(v, float) else v}" for key, v in scores.items())
    print(*names, *cells, sep="\t", flush=True)


def measure(corpus, folder, case, seed):
    folder.mkdir(parents=True, exist_ok=True)
    if case in ("wrong", "shuffled"):
        write_shuffled(corpus / "translations.tsv", folder / "shuffled.tsv")
    run, start = folder / f"{corpus.name}-{case}-{seed}", process_time()
    if not (run / JOINT_WORDS).exists():
        speakers = corpus / "speakers.txt"
        shared = {"encoder": "whisper-base", "speakers": speakers if speakers.exists() else None}
        settings = Discovery(seed=seed, **shared | cases(corpus, folder)[case])
        settings.fit(corpus / "audio", run, resume=True, threads=1)
    cost = {"cpu_seconds": round(process_time() - start)}
    show(corpus.name, case, f"seed {seed}", scores=scores_of(run, corpus) | cost)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    for name in arguments.cases:
        measure(arguments.corpus.resolve(), arguments.folder, name, arguments.seed)
