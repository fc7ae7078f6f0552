"""How drafts improve with more transcripts, and whether transcribe-next.tsv chooses them well.

    python -m benchmarks.learning_curve CORPUS FOLDER 2 5 15 45
    python -m benchmarks.learning_curve CORPUS FOLDER 2 5 --chosen

CORPUS has audio/, and transcripts.tsv or else words.txt. The last fifth of its utterances is scored
and never given. Each run revises the one before, with the first so many minutes of the others. With
`--chosen`, the later runs take the utterances that the run before them lists, in place of the next.
"""

import argparse
from itertools import accumulate, groupby
from pathlib import Path
from time import process_time

from ppl_seg import Discovery, Run
from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.annotations.intervals import read_intervals, write_intervals
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.lexicon.files import read_tier
from ppl_seg.runs.folder import TRANSCRIBE_NEXT


def utterances_of(corpus):
    """The corpus's transcripts, or each recording's words in a row."""
    if (corpus / "transcripts.tsv").exists():
        return read_intervals(corpus / "transcripts.tsv", level="utterances")
    utterances = []
    for name, rows in groupby(read_intervals(corpus / "words.txt"), lambda word: word.recording):
        words = list(rows)
        text = " ".join(word.label for word in words if is_speech(word.label))
        utterances += [Interval(name, 0.0, words[-1].offset, text)] * bool(text)
    return utterances


def first_minutes(utterances, minutes):
    ends = accumulate(utterance.offset - utterance.onset for utterance in utterances)
    return [own for own, end in zip(utterances, ends, strict=True) if end <= 60 * minutes]


def as_listed(run, utterances):
    """The utterances that hold the run's drafts most worth transcribing, in that order."""
    index = PlaceIndex(utterances)
    return [
        utterances[n] for row in read_tier(run.folder / TRANSCRIBE_NEXT) for n in index.holding(row)
    ]


def main(corpus, folder, minutes, chosen):
    utterances, run, given = utterances_of(corpus), None, []
    pool, scored = utterances[: 4 * len(utterances) // 5], folder / f"{corpus.name}-scored.tsv"
    folder.mkdir(parents=True, exist_ok=True)
    write_intervals(scored, utterances[len(pool) :])
    for amount in minutes:
        listed = as_listed(run, pool) if run and chosen else []
        given = first_minutes(list(dict.fromkeys([*given, *listed, *pool])), amount)
        name, start = f"{corpus.name}-{amount:g}{'-chosen' * bool(listed)}", process_time()
        write_intervals(path := folder / f"{name}.tsv", sorted(given))
        if (folder / name / "transcripts.tsv").exists():
            run = Run(folder / name)
        elif run:
            run = run.revise(None, folder / name, transcripts=path, threads=1)
        else:
            settings = Discovery(encoder="whisper-base", transcripts=path)
            run = settings.fit(corpus / "audio", folder / name, threads=1)
        scores, taken = run.score_transcripts(scored), sum(u.offset - u.onset for u in given) / 60
        figures = f"{taken:.1f} minutes", *(f"{key} {value:.1f}" for key, value in scores.items())
        print(name, *figures, f"{process_time() - start:.0f} CPU s", sep="\t", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("minutes", nargs="+", type=float)
    parser.add_argument("--chosen", action="store_true")
    main(**vars(parser.parse_args()))
