"""A taught run that no learner made: nine sentences of demo speech, of which four are transcribed.

The third transcript was left out of training, so it has no tokens. The drafts are right but for
"krokodile", whose entry has only a guess. "photographer" came from the user's dictionary.
"""

import json
from collections import Counter
from itertools import pairwise

from ppl_seg import Run, demo
from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.annotations.intervals import read_intervals, write_intervals
from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.lexicon.entries import Lexicon, Suggestion
from ppl_seg.lexicon.files import write_lexicon
from ppl_seg.lexicon.ids import with_ids
from ppl_seg.lexicon.tokens import Token
from ppl_seg.lexicon.utterances import Utterance, with_drafts, write_utterances
from ppl_seg.runs.folder import CACHE, describe, write_manifest
from ppl_seg.supervision.record import Statement, Supervision
from ppl_seg.supervision.stored import copy_given_files, write_supervision
from tests.small_runs import write_clip

STORY = "story"
EDGES = [0.4, 4.4, 6.9, 10.0, 13.1, 16.7, 19.7, 22.8, 26.9, 30.0]
PLACES = [Place(STORY, onset, offset) for onset, offset in pairwise(EDGES)]
GIVEN = [
    "Yesterday, my grandmother discovered an enormous pineapple.",
    "The elephant carried a yellow umbrella!",
    "Suddenly the magician remembered your telescope.",
    "A mysterious photographer followed that crocodile.",
]
DRAFTS = [
    "sometimes the astronaut visited our library",
    "every kangaroo wanted chocolate yesterday",
    "your beautiful butterfly followed my bicycle",
    "the photographer painted a mountain behind the supermarket",
    "that krokodile quietly carried our newspaper",
]
TRANSLATIONS = {
    0: "Hier, ma grand-mère a découvert un ananas.",
    3: "Un photographe a suivi ce caïman.",
    4: "宇宙飛行士が図書館を訪れた",
    5: "Hier, chaque kangourou voulait du chocolat.",
    8: "Ce caïman portait notre journal.",
}
GUID, SENSE = "0b7a4c1e-52f3-4d0a-9c11-7e5a20d3b6f4", "6f1d2e90-3ab4-47c5-8d26-91c0e4a7b358"
WORDS = [
    Interval(STORY, round(onset, 2), round(offset, 2), "krokodile" if is_late else word)
    for name, onset, offset, word in read_intervals(demo.WORDS)
    for is_late in [word == "crocodile" and onset > 20]
    if name == "synthetic_1" and offset < EDGES[-1]
]
HEARD = [word for word in WORDS if not PLACES[2].onset < word.onset < PLACES[2].offset]
NAMES = {w: f"w{n}" for n, (w, _) in enumerate(Counter(w.label for w in HEARD).most_common(), 1)}


def write_drafted_run(root):
    """The run `root/run`, of `root/story.wav`. Its transcripts came from a table."""
    folder = root / "run"
    speech = read_speech(write_clip(root / f"{STORY}.wav", 0, EDGES[-1]), cache=folder / CACHE)
    manifest = describe(speech) | {"settings": {}, "finished": True}
    write_manifest(folder, manifest)
    tokens = [
        Token(0, 0, NAMES[word.label], 0.9, 0.8, Place.of(word), source)
        for word in HEARD
        for source in ["given" if word.onset < EDGES[4] else "model"]
    ]
    spellings = {name: word for word, name in NAMES.items() if word != "krokodile"}
    lexicon = Lexicon(
        tokens,
        spellings,
        {NAMES["the"]: "-DEF", NAMES["photographer"]: "photographe"},
        {NAMES["krokodile"]: "krokodile"},
        {NAMES["photographer"]: GUID},
        suggestions=[
            Suggestion(NAMES["yesterday"], "hier", 0.9),
            Suggestion(NAMES["krokodile"], "caïman", 0.7),
            Suggestion(NAMES["krokodile"], "journal", 0.2),
        ],
    )
    write_lexicon(folder, with_ids(lexicon, {STORY: speech.recordings[0].digest}))
    utterances = [Utterance(p, text, "given", 1) for p, text in zip(PLACES, GIVEN, strict=False)]
    drafted = [Token(0, 0, word.label, 0.6, place=Place.of(word)) for word in WORDS]
    write_utterances(folder, with_drafts([*utterances, *map(Utterance, PLACES[4:])], drafted))
    for table in "units", "subwords":
        write_intervals(folder / f"{table}.tsv", [])
    give(folder, root / "transcripts.tsv")
    return Run(folder)


def give(folder, file, tier=""):
    """Make it so that a run's transcripts came from this tier of this file."""
    origin = {"speaker": "Ana", "file": str(file), "tier": tier}
    statements = [
        *(Statement("transcript", t, p, **origin) for p, t in zip(PLACES, GIVEN, strict=False)),
        *(Statement("empty", "", place, **origin) for place in PLACES[4:]),
        *(Statement("translation", text, PLACES[n]) for n, text in TRANSLATIONS.items()),
        Statement("headword", "Photographer", annotation=SENSE, gloss="photographe", id=GUID),
    ]
    write_supervision(folder, Supervision(statements))
    copy_given_files(folder, Supervision(statements))


def amend_manifest(folder, **keys):
    write_manifest(folder, json.loads((folder / "run.json").read_bytes()) | keys)


def make_rough(folder):
    amend_manifest(folder, letters={"heard_as": "sw", "reliable": True, "fit": 0.8})
