"""Corrections are carried out to the letter, and then learnt from."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.intervals import Interval
from ppl_seg.evaluate.speech import words_said
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token
from ppl_seg.runs.taught import embedding
from ppl_seg.supervision.corrections.rules import Corrections, EntryExamples, Move, Word, resolve
from ppl_seg.words.correcting.review import worth_checking
from ppl_seg.words.correcting.revision import revise
from ppl_seg.words.editing import on_frames, places_of


def revised(speech, tokens, *words, moves=()):
    """The new tokens, labelled with their spelling if they have one."""
    drafts = on_frames(
        speech, [Token(0, 0, token.label, place=Place.of(token)) for token in tokens]
    )
    lexicon = Lexicon(drafts, {}, {}, {})
    resolved, embed = resolve(Corrections(words, moves), tokens), embedding(speech, drafts, None)
    new = revise(speech, lexicon, resolved, embed, {token.label for token in tokens})
    labels = [new.spellings.get(token.entry, token.entry) for token in new.tokens]
    rows = zip(places_of(speech, new.tokens), labels, strict=True)
    return [Interval(name, round(a, 6), round(b, 6), label) for (name, a, b), label in rows]


def entry(tokens, name):
    return (EntryExamples.of(name, tokens),)


@pytest.fixture(scope="module")
def broken(toy):
    """The true tokens, but for two of "sugar" that are each cut in two; and those two."""
    lost = [word for word in toy[1] if word.label == "sugar"][-2:]
    tokens = [word for word in toy[1] if word not in lost]
    for word in lost:
        middle = round((word.onset + word.offset) / 2, 2)
        tokens += [
            word._replace(offset=middle, label="su"),
            word._replace(onset=middle, label="gar"),
        ]
    return sorted(tokens), lost


def test_a_spelt_word_is_found_again_where_it_was_cut_in_two(toy, broken):
    speech, truth = toy
    tokens = revised(speech, broken[0], Word(entry(truth, "sugar"), "SUGAR"))
    found = [token for token in tokens if token.label == "SUGAR"]
    assert words_said(found, broken[1]).count(("sugar",)) == 2
    assert words_said(found, truth).count(("sugar",)) > 0.7 * len(found)


def test_a_place_that_was_rejected_is_not_found_again(toy, broken):
    (speech, truth), (tokens, [rejected, _]) = toy, broken
    word = Word(entry(truth, "sugar"), "SUGAR", rejected=(Place.of(rejected),))
    found = [token for token in revised(speech, tokens, word) if token.label == "SUGAR"]
    assert words_said(found, [rejected]).count(("sugar",)) == 0


@pytest.mark.parametrize(("gloss", "entries"), [("", 1), ("drink", 1), ("negation", 2)])
def test_entries_that_are_spelt_alike_merge_unless_their_glosses_differ(toy, gloss, entries):
    speech, truth = toy
    drafts = on_frames(speech, [Token(0, 0, token.label, place=Place.of(token)) for token in truth])
    lexicon = Lexicon(drafts, {"tea": "Ti"}, {"tea": "drink"}, {})
    resolved = resolve(Corrections((Word(entry(truth, "no"), "ti", gloss),)), truth)
    names = {token.label for token in truth}
    new = revise(speech, lexicon, resolved, embedding(speech, drafts, None), names)
    assert len(new.spellings) == entries
    assert new.glosses["tea"] == "drink"


@pytest.mark.parametrize("shift", [-0.04, 0.04])
def test_a_neighbour_follows_an_edge_that_is_moved_a_little(toy, shift):
    speech, truth = toy
    edge = round(truth[1].offset + shift, 2)
    tokens = revised(speech, truth, moves=(Move(Place.of(truth[1]), offset=edge),))
    assert tokens[1:3] == [truth[1]._replace(offset=edge), truth[2]._replace(onset=edge)]


def test_a_word_of_another_run_keeps_its_places_where_this_run_has_no_such_entry(toy, broken):
    (speech, _), (tokens, lost) = toy, broken
    thirds = [
        t._replace(offset=round(t.offset - 0.07, 2)) if t.label == "su" else t for t in tokens
    ]
    thirds = [t._replace(onset=round(t.onset + 0.07, 2)) if t.label == "gar" else t for t in thirds]
    new = revised(speech, thirds, Word(entry(lost, "sugar"), "SUGAR"))
    assert set(new) >= {word._replace(label="SUGAR") for word in lost}


places = st.tuples(st.integers(0, 900), st.integers(20, 400)).map(
    lambda ms: Place("day0/take0", ms[0] / 1000, sum(ms) / 1000)
)


@given(st.lists(places, max_size=3), st.lists(places, max_size=2), st.lists(places, max_size=2))
def test_tokens_never_overlap_whatever_is_said(toy, confirmed, rejected, moved):
    speech, truth = toy
    word = Word(entry(truth, truth[0].label), "x", "", tuple(confirmed), tuple(rejected))
    moves = tuple(Move(Place.of(t), *place[1:]) for t, place in zip(truth, moved, strict=False))
    tokens = revised(speech, truth, word, moves=moves)
    assert all(token.onset < token.offset and token.label for token in tokens)
    assert all(a.recording != b.recording or a.offset <= b.onset for a, b in pairwise(tokens))
    assert tokens[-1].offset <= speech.recordings[-1].duration


def test_doubtful_tokens_of_spelt_entries_are_checked_first_and_answered_ones_never():
    rows = [("a", 0.99), ("b", 0.5), ("b", 0.9), ("a", 0.5), ("alone", 0.5), ("a", 0.5)]
    tokens = [Token(10 * i, 10 * i + 10, name, fit=fit) for i, (name, fit) in enumerate(rows)]
    tokens[-1] = tokens[-1]._replace(fixed=True)
    assert worth_checking(Lexicon(tokens, {"a": "spelt"}, {}, {})) == [3, 1, 0, 2]
