"""What known words, transcripts and corrections add to a lexicon.

From the root of the checkout:

    python -m benchmarks.teaching lessons CORPUS FOLDER [SEED]
    python -m benchmarks.teaching corrections RUN WORDS FOLDER

`lessons` makes three runs in FOLDER. Each is given every nth recording of CORPUS, in order of name,
and is scored on the others. CORPUS has audio/, words.txt and perhaps speakers.txt. A transcript is
a recording's words in a row, with no times but the recording's.

`corrections` revises RUN again and again, for a listener who is simulated from the reference WORDS.
It prints entry F over all recordings, beside what the same corrections give if they are only
carried out.
"""

import sys
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from time import process_time

from ppl_seg import Discovery, Run
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.intervals import (
    Interval,
    is_speech,
    read_intervals,
    write_intervals,
)
from ppl_seg.evaluate.speech import score_words, words_said
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.runs.folder import LEFT_OUT, REVIEW
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.supervision.corrections.rules import Corrections, EntryExamples, Word, resolve

ROWS = (("known", 10, "whisper-base"), ("transcripts", 4, "whisper-base"), ("transcripts", 4, None))
BUDGETS = (50, 100, 200, 400, 800)
HEARD = 5  # tokens of an entry that the listener plays


def lesson(reference, kind, every):
    """Every nth recording's words, or their transcripts."""
    chosen = set(sorted({word.recording for word in reference})[::every])
    words = [word for word in reference if word.recording in chosen]
    if kind == "known":
        return words
    recordings = [list(own) for _, own in groupby(words, lambda word: word.recording)]
    texts = (" ".join(word.label for word in own if is_speech(word.label)) for own in recordings)
    rows = zip(recordings, texts, strict=True)
    return [Interval(own[0].recording, 0.0, own[-1].offset, text) for own, text in rows if text]


def lessons(corpus, folder, seed="0"):
    corpus, folder = Path(corpus), Path(folder)
    reference, speakers = corpus / "words.txt", corpus / "speakers.txt"
    folder.mkdir(parents=True, exist_ok=True)
    print("| given | encoder | words | left out | boundary F | entry F | named F | CPU s |")
    for kind, every, encoder in ROWS:
        path = folder / f"{kind}-{every}.tsv"
        write_intervals(path, lesson(read_intervals(reference), kind, every))
        settings = Discovery(
            encoder=encoder,
            speakers=speakers if speakers.exists() else None,
            seed=int(seed),
            **{kind: path},
        )
        start = process_time()
        run = settings.fit(corpus / "audio", folder / f"{kind}-{encoder}-{seed}", resume=True)
        seconds, scores = process_time() - start, run.score_words(reference, known=path)
        counts = [len(read_tier(run.folder / name)) for name in ("given.tsv", LEFT_OUT)]
        figures = [f"{scores[name]:.1f}" for name in ("boundary_f", "entry_f", "named_f")]
        cells = [f"{kind}, 1 in {every}", encoder or "none", *counts, *figures, round(seconds)]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


class Listener:
    """Hears a token as the reference word that it says. One spelling or one answer is a correction.

    Half of each round goes to the run's list of tokens to check, if it has one, and the rest to
    the entries that have no spelling, in the report's order. An entry is spelt if two or more of
    its best five tokens say one word, and those that do not are rejected. Edges are never moved.
    """

    def __init__(self, reference):
        self.reference, self.made = reference, 0
        self.words = defaultdict(Word)  # by spelling

    def corrections(self):
        return Corrections(tuple(replace(w, spelling=text) for text, w in self.words.items()))

    def listen(self, folder, budget):
        entries = read_lexicon(folder).entries
        tokens = [token.interval for entry in entries for token in entry.tokens]
        said = dict(zip(tokens, words_said(tokens, self.reference), strict=True))
        spellings = {entry.name: entry.spelling for entry in entries if entry.spelling}
        examples = {
            e.name: EntryExamples.of(e.name, (t.interval for t in e.tokens)) for e in entries
        }
        queue = [token for token in read_tier(folder / REVIEW) if token.label in spellings]
        for token in queue[: (budget - self.made) // 2]:
            spelling = spellings[token.label]
            if spelling not in self.words:
                self._add(spelling, "entries", examples[token.label])
            self._mark(spelling, token, said[token] == (spelling.lower(),))
        for entry in entries:
            heard = [token.interval for token in entry.tokens[:HEARD]]
            [(words, count)] = Counter(said[token] for token in heard).most_common(1)
            if self.made >= budget:
                return
            if entry.spelling or count < 2 or len(words or ()) != 1:
                continue
            right = [token for token in heard if said[token] == words]
            self._add(words[0], "entries", EntryExamples.of(entry.name, right))
            self.made += 1
            for token in [token for token in heard if token not in right][: budget - self.made]:
                self._mark(words[0], token, False)

    def _mark(self, spelling, token, is_right):
        self._add(spelling, "confirmed" if is_right else "rejected", Place.of(token))
        self.made += 1

    def _add(self, spelling, field, item):
        word = self.words[spelling]
        self.words[spelling] = replace(word, **{field: (*getattr(word, field), item)})


def carried_out(corrections, tokens):
    """The tokens, with the entries of one word merged and the verdicts obeyed."""
    labels, resolved = [token.label for token in tokens], resolve(corrections, tokens)
    spelt = {entry: word.spelling for word in resolved.words for entry in word.entries}
    labels = [spelt.get(label, label) for label in labels]
    for word in resolved.words:
        for _, index in word.rejected:
            if index is not None and labels[index] == word.spelling:
                labels[index] = f"alone {index}"
        for _, index in word.confirmed:
            if index is not None:
                labels[index] = word.spelling
    return [token._replace(label=label) for token, label in zip(tokens, labels, strict=True)]


def corrections(run, words, folder):
    run, folder, reference = Run(run), Path(folder), read_intervals(words)
    first, listener = read_intervals(run.folder), Listener(reference)
    folder.mkdir(parents=True, exist_ok=True)
    print("| corrections | words spelt | entry F | only carried out | boundary F | CPU s |")
    scores = score_words(first, reference)
    print(f"| 0 | 0 | {scores['entry_f']:.1f} | | {scores['boundary_f']:.1f} | |")
    for budget in BUDGETS:
        listener.listen(run.folder, budget)
        path = folder / f"corrections-{budget}.tsv"
        write_corrections(path, listener.corrections())
        start = process_time()
        run = run.revise(path, folder / f"revised-{budget}", overwrite=True)
        seconds, scores = process_time() - start, run.score_words(words)
        plain = score_words(carried_out(listener.corrections(), first), reference)
        figures = [f"{f:.1f}" for f in (scores["entry_f"], plain["entry_f"], scores["boundary_f"])]
        cells = [listener.made, len(listener.words), *figures, round(seconds)]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    {"lessons": lessons, "corrections": corrections}[sys.argv[1]](*sys.argv[2:])
