"""A run that no sampler made: an entry for each true word of some demo speech.

A word's letters are its top units, in sub-words of four. The second token of "discovered" has one
edit of each kind.
"""

import json
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ppl_seg import Run, demo
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.intervals import Interval, read_intervals, write_intervals
from ppl_seg.corpus.speech.recordings import digest
from ppl_seg.corpus.tables import write_table
from ppl_seg.infer.trace import write_trace
from ppl_seg.lexicon.entries import Suggestion
from ppl_seg.lexicon.files import read_lexicon, write_lexicon
from ppl_seg.lexicon.tokens import Token
from ppl_seg.lexicon.utterances import Utterance, with_drafts, write_utterances
from ppl_seg.report.tiers import Stretch, find_utterances
from ppl_seg.runs.folder import read_manifest, write_manifest
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.supervision.corrections.rows import Correction
from ppl_seg.supervision.record import Statement, Supervision
from ppl_seg.supervision.stored import write_supervision
from tests.small_runs import write_clip

ODD = "<b>x&y"
NAMES = {"synthetic_1": ODD, "synthetic_2": "plain"}
SECONDS = {ODD: 68, "plain": 8}
WORDS = [
    Interval(NAMES[name], round(onset, 2), round(offset, 2), word)
    for name, onset, offset, word in read_intervals(demo.WORDS)
    if name in NAMES and offset < SECONDS[NAMES[name]]
]
COUNTS = Counter(word.label for word in WORDS)
ENTRIES = {word: f"w{i}" for i, (word, _) in enumerate(COUNTS.most_common(), 1)}
DISCOVERED = [word for word in WORDS if word.label == "discovered"]
STRAY = "w12345"
SENTENCES = [
    Place(name, first / 100, end / 100)
    for name, first, end in find_utterances(map(Stretch.of, WORDS))
]
SILENCE = Interval(ODD, 0.0, WORDS[0].onset - 0.2, "never said")
EDITED = "∅ u9 u26 u3+u3 u15 u22 u5 u18 u5 u4"


def write_run(root, features=False):
    """The run `root/run`, of the recordings in `root/inputs`, and `root/reference.tsv`."""
    folder, inputs = root / "run", []
    folder.mkdir(parents=True)
    (root / "inputs").mkdir()
    for story, (name, seconds) in enumerate(SECONDS.items(), 1):
        path = root / "inputs" / f"{story}.{'npy' if features else 'wav'}"
        if features:
            np.save(path, np.random.default_rng(story).normal(size=(100 * seconds, 13)))
        else:
            write_clip(path, 0, seconds, story)
        inputs.append({"name": name, "path": str(path), "seconds": seconds, "sha256": digest(path)})
    _write_tables(folder)
    write_intervals(root / "reference.tsv", WORDS)
    write_chain(folder, [0.0, 1.0] * 15)
    manifest = {"settings": {"sweeps": 30}, "inputs": inputs, "skipped": [], "finished": True}
    width, bandwidth = (13, None) if features else (39, 8000)
    normalisation = {"corpus": [[0] * width, [1] * width], "bandwidth": bandwidth, "speakers": {}}
    write_manifest(folder, manifest | {"normalisation": normalisation})
    return Run(folder)


def teach(folder):
    """Make the run one that was revised, and has no units. "discovered" lies in two entries."""
    for name in "edits.tsv", "units.tsv", "subwords.tsv", "trace.csv":
        (folder / name).unlink()
    tokens = [w._replace(label=STRAY if w in DISCOVERED[:2] else ENTRIES[w.label]) for w in WORDS]
    fits = [0.95 if word == DISCOVERED[-1] else 0.8 for word in WORDS]
    write_intervals(folder / "words.tsv", tokens)
    sources = ["matched" if word == DISCOVERED[2] else "model" for word in WORDS]
    columns = {"confidence": [0.9] * len(fits), "fit": fits, "source": sources}
    write_intervals(folder / "tokens.tsv", tokens, columns)
    rows = [
        [name, count, 0.5, "", *(("ngá", "-PL") if name == "w1" else ("", ""))]
        for name, count in Counter(token.label for token in tokens).items()
    ]
    header = "entry", "tokens", "mean_duration", "units", "spelling", "gloss"
    write_table(folder / "lexicon.tsv", header, rows)
    entry = ENTRIES["discovered"]
    write_table(folder / "guesses.tsv", ["entry", "guess"], [[entry, "diskavad"]])
    similar = [[entry, "w2", 0.2], [entry, STRAY, 0.9], [STRAY, entry, 0.9]]
    write_table(folder / "similar.tsv", ["entry", "other", "similarity"], similar)
    write_table(folder / "review.tsv", Interval._fields, [DISCOVERED[0], DISCOVERED[2], WORDS[0]])
    write_intervals(folder / "left-out.tsv", [SILENCE], {"reason": ["too many letters"]})
    learnt = Correction("", "gloss", read_lexicon(folder).ids["w1"], "-PL")
    write_corrections(folder / "learnt-corrections.tsv", [learnt])
    return Run(folder)


def words_in(sentence):
    name, onset, offset = sentence
    return [word for word in WORDS if word.recording == name and onset <= word.onset < offset]


def translation_of(sentence):
    """Each word backwards."""
    return " ".join(word.label[::-1] for word in words_in(sentence))


def draft(folder, **manifest):
    """Give the run letters, translations and drafts. The last "discovered" was transcribed.

    Only the first word of each draft is doubtful.
    """
    for name in "edits.tsv", "units.tsv", "subwords.tsv":
        text = (folder / name).read_text("utf-8")
        (folder / name).write_text(re.sub(r"u(\d+)", lambda u: chr(96 + int(u[1])), text), "utf-8")
    [given] = [sentence for sentence in SENTENCES if DISCOVERED[-1] in words_in(sentence)]
    lexicon, known = read_lexicon(folder), {Place.of(word) for word in words_in(given)}
    spellings = {ENTRIES[word.label]: word.label for word in words_in(given)}
    lexicon = replace(
        lexicon,
        tokens=[t._replace(source="given") if t.place in known else t for t in lexicon.tokens],
        spellings=spellings,
        guesses={name: word for word, name in ENTRIES.items() if name not in spellings},
        suggestions=[Suggestion(ENTRIES["discovered"], g, 1) for g in ("derevocsid", "elppaenip")],
    )
    write_lexicon(folder, lexicon)
    typed = " ".join(word.label for word in words_in(given)).capitalize() + "!"
    utterances = [
        Utterance(s, typed, "given", 1) if s == given else Utterance(s) for s in SENTENCES
    ]
    words = [
        Token(0, 0, word.label, 0.9 if number else 0.2, place=Place.of(word))
        for sentence in SENTENCES
        for number, word in enumerate(words_in(sentence))
    ]
    write_utterances(folder, with_drafts(utterances, words))
    said = [Statement("translation", translation_of(sentence), sentence) for sentence in SENTENCES]
    write_supervision(folder, Supervision([*said, Statement("transcript", typed, given, "Ana")]))
    write_table(
        folder / "transcribe-next.tsv", Interval._fields, [(*SENTENCES[n], "") for n in (3, 1)]
    )
    errors = {"wer": 61.2, "ler": 12.4, "wer_interval": [55, 67], "ler_interval": [10, 15]}
    manifest = {"expected_errors": errors, "words_by": "recogniser"} | manifest
    write_manifest(folder, read_manifest(folder) | manifest)
    return Run(folder)


def write_chain(folder, log_joint):
    rows = (
        {"sweep": i, "log_joint": value, "accept_trees": 0.9, "lexicon_size": 50 - i}
        for i, value in enumerate(log_joint, 1)
    )
    write_trace(folder / "trace.csv", rows)


def shown(path):
    """The data in a report."""
    return json.loads(re.search('application/json">(.*?)</script>', path.read_text("utf-8"))[1])


def _write_tables(folder):
    tokens = [word._replace(label=ENTRIES[word.label]) for word in WORDS]
    top, bottom, subwords, units, lexicon = [], [], [], [], {}
    for word, token in zip(WORDS, tokens, strict=True):
        names = [f"u{ord(letter) - 96}" for letter in word.label]
        parts = [names[i : i + 4] for i in range(0, len(names), 4)]
        top.append(" ".join(f"[{' '.join(part)}]" for part in parts))
        bottom.append(EDITED if word == DISCOVERED[1] else " ".join(names))
        subwords += _tiled(word, ["-".join(part) for part in parts])
        units += _tiled(word, bottom[-1].replace("∅", "").replace("+", " ").split())
        lexicon[token.label] = token.label, COUNTS[word.label], 0.5, top[-1]
    for name, tier in {"words": tokens, "subwords": subwords, "units": units}.items():
        write_intervals(folder / f"{name}.tsv", tier)
    write_intervals(folder / "tokens.tsv", tokens, {"confidence": [0.9] * len(tokens)})
    write_intervals(folder / "edits.tsv", tokens, {"top": top, "bottom": bottom})
    header = "entry", "tokens", "mean_duration", "units"
    write_table(folder / "lexicon.tsv", header, lexicon.values())


def _tiled(word, labels):
    edges = np.linspace(word.onset, word.offset, len(labels) + 1).round(2).tolist()
    return [Interval(word.recording, *edges[i : i + 2], label) for i, label in enumerate(labels)]
