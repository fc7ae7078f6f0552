"""What rounds of a listener's corrections add to a lexicon.

    python -m benchmarks.teaching RUN WORDS FOLDER

It revises RUN again and again, for a listener who is simulated from the reference WORDS. After each
round it prints entry F, beside what the same corrections give if they are only carried out; the
share of the tokens that `revise` added to a spelt entry that say its word; and that share among all
the tokens of spelt entries, which is their purity.
"""

import sys
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path
from time import process_time

from ppl_seg import Run
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.evaluate.speech import score_words, words_said
from ppl_seg.lexicon.corrections import corrected_by, examples_of
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.runs.folder import REVIEW
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.supervision.corrections.rows import Correction, Span

BUDGETS = (50, 100, 200, 400, 800)
HEARD = 5  # tokens of an entry that the listener plays


class Listener:
    """Hears a token as the reference word that it says. One spelling or one answer is a correction.

    Half of each round goes to the run's list of tokens to check, if it has one, and the rest to
    the entries that have no spelling, in the report's order. An entry is spelt if two or more of
    its best five tokens say one word, and those that do not are rejected. Edges are never moved.
    """

    def __init__(self, reference):
        self.reference, self.made, self.rows = reference, 0, []

    def listen(self, folder, budget):
        lexicon = read_lexicon(folder)
        tokens = [token.interval for token in lexicon.tokens]
        said = dict(zip(tokens, words_said(tokens, self.reference), strict=True))
        queue = [token for token in read_tier(folder / REVIEW) if token.label in lexicon.spellings]
        for token in queue[: (budget - self.made) // 2]:
            is_right = said[token] == (lexicon.spellings[token.label],)
            self._say("confirm" if is_right else "reject", lexicon.ids[token.label], token=token)
        for entry in lexicon.entries:
            heard = [token.interval for token in entry.tokens[:HEARD]]
            [(words, count)] = Counter(said[token] for token in heard).most_common(1)
            if self.made >= budget:
                return
            if entry.spelling or count < 2 or len(words or ()) != 1:
                continue
            self.rows += examples_of(entry, False)
            self._say("spelling", entry.id, words[0])
            for token in [token for token in heard if said[token] != words][: budget - self.made]:
                self._say("reject", entry.id, token=token)

    def _say(self, kind, word, text="", token=None):
        when = datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.made)
        place = token and Span.of(*token[:3])
        self.rows.append(
            Correction(f"{when:%Y-%m-%dT%H:%M:%S}.000Z", kind, word, text, place=place)
        )
        self.made += 1


def carried_out(lexicon, rows):
    """The tokens, with the entries of one spelling merged and the verdicts obeyed."""
    for number, token in enumerate(corrected_by(lexicon, rows).tokens):
        word = token.verdict != "reject" and token.entry
        label = (word.text("spelling") or word.name) if word else f"alone {number}"
        yield Interval(token.place[0], token.place[1] / 1000, token.place[2] / 1000, label)


def share_right(lexicon, tokens, reference):
    """The percentage of the tokens that say their entry's spelling."""
    said = words_said([token.interval for token in tokens], reference)
    right = [own == (lexicon.spellings[t.entry],) for t, own in zip(tokens, said, strict=True)]
    return 100 * sum(right) / max(len(right), 1)


def main(run, words, folder):
    run, folder, reference = Run(run), Path(folder), read_intervals(words)
    first, listener = read_lexicon(run.folder), Listener(reference)
    folder.mkdir(parents=True, exist_ok=True)
    print("| corrections | spelt | added | entry F | carried out | added, right | purity | CPU s |")
    print(f"| 0 | 0 | 0 | {run.score_words(words)['entry_f']:.1f} |")
    for budget in BUDGETS:
        listener.listen(run.folder, budget)
        write_corrections(path := folder / f"corrections-{budget}.tsv", listener.rows)
        start = process_time()
        run = run.revise(path, folder / f"revised-{budget}", overwrite=True, threads=1)
        seconds, lexicon = process_time() - start, read_lexicon(run.folder)
        spelt = [token for token in lexicon.tokens if token.entry in lexicon.spellings]
        added = [token for token in spelt if token.source == "matched"]
        figures = (
            run.score_words(words)["entry_f"],
            score_words(list(carried_out(first, listener.rows)), reference)["entry_f"],
            *(share_right(lexicon, tokens, reference) for tokens in (added, spelt)),
        )
        counts = listener.made, len(lexicon.spellings), len(added)
        print("|", *counts, *(f"{f:.1f}" for f in figures), round(seconds), sep=" | ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
