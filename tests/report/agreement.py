"""Random corrections, and what Python's rules and the page's make of them."""

import json
import random
from pathlib import Path

from ppl_seg import report
from ppl_seg.supervision.corrections.file import format_corrections
from ppl_seg.supervision.corrections.rows import KINDS, Correction, Span, in_order
from ppl_seg.supervision.corrections.rules import Corrected, Word

_ASSETS = Path(report.__file__).parent / "assets"
_SCRIPTS = "elements", *(f"correcting/{name}" for name in ("rows", "rules", "table", "file"))
_RECORDINGS = {"a": "a", " b ": "b"}  # the run's name, and a file's
_ENTRIES = "w1", "w2", "w3", "w4"
_KEYS = *(f"id-{name}" for name in _ENTRIES), "x", "y", "z"
_TEXTS = (
    "",
    "tsa",
    "tSa",
    "-PL",
    "007",
    'a, "b"',
    "\uff5e",
    "\U0001d51e",
)  # UTF-16 sorts these apart
_DATES = "", "", *(f"2026-03-01T09:30:{second:02}.000Z" for second in range(12))

_OUTCOMES = """
const names = (words) => words.map((word) => word?.keys[0] ?? null);
const at = ({ recording, onset, offset }) => [recording, onset, offset];
return cases.map(({ tokens, text }) => {
  const { rows } = parseCorrections(sheetsOfText(text));
  const words = ["w1", "w2", "w3", "w4"].map((name) =>
    new Word(name, [`id-${name}`], { spelling: name === "w1" ? "tsa" : "", gloss: "" }));
  const placed = tokens.map(([[recording, onset, offset], ...more]) =>
    [{ recording, onset, offset }, ...more]);
  const found = new Corrected(words, placed, rows);
  return {
    file: formatCorrections(rows),
    words: found.words.map((w) =>
      [w.name, w.keys, names([w.head, ...w.members]), w.text("spelling"), w.text("gloss"),
        w.apart]),
    tokens: [...found.tokens, ...found.unheard.values()].map((t) =>
      [at(t.place), at(t.found), t.number, t.held, names([t.word, t.entry]), t.verdict]),
    lost: found.lost.map((row) => rows.indexOf(row)),
    overruled: found.overruled.map((pair) => pair.map((row) => rows.indexOf(row)))
      .sort((a, b) => a[0] - b[0] || a[1] - b[1]),
  };
});
"""


def in_page(body, argument="cases"):
    """A JavaScript function with this body, which may call the page's rules and reader."""
    scripts = ((_ASSETS / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    return f"async ({argument}) => {{ {''.join(scripts)} {body} }}"


def random_case(seed):
    """A few tokens, and rows that are about them, near them, or about nothing."""
    rng, tokens = random.Random(seed), []
    for recording in _RECORDINGS:
        onset = 0
        for _ in range(5):
            offset = onset + rng.choice([30, 200, 305, 400])
            tokens.append(
                (Span(recording, onset, offset), rng.choice(_ENTRIES), rng.random() < 0.2)
            )
            onset = offset + rng.choice([0, 0, 100])
    places = [place._replace(recording=_RECORDINGS[place.recording]) for place, _, _ in tokens]
    places += [Span("a", 150, 700), Span("a", 5000, 5400), Span("elsewhere", 0, 300)]
    rows = []
    for _ in range(rng.randrange(1, 30)):
        rows.append(row := _random_row(rng, rng.choice(places)))
        if row.kind in ("move", "cut"):
            places.append(row.place.with_edges(*row.edges))
    return tokens, in_order(rows)


def _random_row(rng, place):
    row = Correction(rng.choice(_DATES), kind := rng.choice([*KINDS, "example"]), rng.choice(_KEYS))
    if kind == "example":
        return row._replace(
            entry=rng.choice(["", *_ENTRIES]), place=rng.choice([place] * 5 + [None])
        )
    if kind in ("undo", "merge"):
        return row._replace(other=rng.choice(_DATES[2:] if kind == "undo" else _KEYS))
    if kind in ("spelling", "gloss"):
        return row._replace(text=rng.choice(_TEXTS))
    if kind in ("move", "cut"):
        onset = rng.randrange(max(place.onset - 300, 0), place.offset)
        offset = rng.randrange(max(onset, place.onset) + 1, place.offset + 300)
        edges = [(onset, None), (None, offset), (onset, offset)][: 2 if kind == "cut" else 3]
        return row._replace(word=rng.choice([row.word, ""]), place=place, edges=rng.choice(edges))
    return row if kind == "split" else row._replace(place=place)


def outcome(tokens, rows):
    """What Python makes of them, as plain values."""
    words = [
        Word(name, [f"id-{name}"], {"spelling": "tsa" * (name == "w1"), "gloss": ""})
        for name in _ENTRIES
    ]
    found, ordered = Corrected(words, tokens, rows), in_order(rows)

    def names(*own):
        return [word and word.keys[0] for word in own]

    return {
        "file": format_corrections(rows),
        "words": [
            [
                w.name,
                w.keys,
                names(w.head, *w.members),
                w.text("spelling"),
                w.text("gloss"),
                w.apart,
            ]
            for w in found.words
        ],
        "tokens": [
            [list(t.place), list(t.found), t.number, t.held, names(t.word, t.entry), t.verdict]
            for t in (*found.tokens, *found.unheard.values())
        ],
        "lost": list(map(ordered.index, found.lost)),
        "overruled": sorted(list(map(ordered.index, pair)) for pair in found.overruled),
    }


def assert_agreement(page, seeds):
    """The page reads Python's file, writes the same one, and comes to the same words and tokens."""
    cases = list(map(random_case, seeds))
    given = [
        {"tokens": [[list(at), *more] for at, *more in tokens], "text": format_corrections(rows)}
        for tokens, rows in cases
    ]
    for seed, case, theirs in zip(seeds, cases, evaluated(page, _OUTCOMES, given), strict=True):
        assert theirs == outcome(*case), f"seed {seed}"


def evaluated(page, body, cases):
    """Run `body` on `cases`. JSON crosses to the browser far faster than nested values do."""
    function = f"async (text) => JSON.stringify(await ({in_page(body)})(JSON.parse(text)))"
    return json.loads(page.evaluate(function, json.dumps(cases)))
