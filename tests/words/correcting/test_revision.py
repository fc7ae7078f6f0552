"""Corrections are carried out to the letter, and then learnt from."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.evaluate.speech import words_said
from ppl_seg.infer.word_settings import Revising
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.words import embedding
from ppl_seg.supervision.corrections.rows import Correction, Span
from ppl_seg.supervision.record import Supervision
from ppl_seg.words.correcting.review import worth_checking
from ppl_seg.words.correcting.revision import revise
from ppl_seg.words.editing import on_frames, placed


def lexicon_of(words, **texts):
    """Each entry's id is its name."""
    tokens = [Token(0, 0, word.label, place=Place.of(word)) for word in words]
    return Lexicon(tokens, ids={word.label: word.label for word in words}, **texts)


def revised(speech, lexicon, *rows):
    framed = replace(lexicon, tokens=on_frames(speech, lexicon.tokens))
    embed = embedding(Corpus(speech, Supervision()), framed, None)
    new = revise(speech, lexicon, rows, embed, Revising(), set(lexicon.labels))
    return replace(new, tokens=placed(speech, new.tokens))


def spelt(lexicon):
    """The tokens, labelled with their spelling if they have one."""
    return [
        t.interval._replace(label=lexicon.spellings.get(t.entry, t.entry)) for t in lexicon.tokens
    ]


def spelling(word, text):
    return Correction("", "spelling", word, text)


def verdict(kind, word, token):
    return Correction("", kind, word, place=Span.of(*token[:3]))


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
    return lexicon_of(sorted(tokens)), lost


def test_a_spelt_word_is_found_again_where_it_was_cut_in_two_and_marked_as_matched(toy, broken):
    new = revised(toy[0], broken[0], spelling("sugar", "SUGAR"))
    matched = [token.interval for token in new.tokens if token.source == "matched"]
    assert words_said(matched, broken[1]).count(("sugar",)) == 2
    found = [token for token in spelt(new) if token.label == "SUGAR"]
    assert words_said(found, toy[1]).count(("sugar",)) > 0.7 * len(found)
    assert {new.spellings[token.label] for token in matched} == {"SUGAR"}


def test_a_gloss_moves_nothing(toy, broken):
    new = revised(toy[0], broken[0], Correction("", "gloss", "sugar", "sweet"))
    assert new.tokens == [
        n._replace(place=t.place) for n, t in zip(new.tokens, broken[0].tokens, strict=True)
    ]
    assert (new.labels, new.glosses) == (broken[0].labels, {"sugar": "sweet"})


def test_a_place_that_was_rejected_is_not_found_again(toy, broken):
    lexicon, [rejected, _] = broken
    new = revised(toy[0], lexicon, spelling("sugar", "SUGAR"), verdict("reject", "sugar", rejected))
    found = [token for token in spelt(new) if token.label == "SUGAR"]
    assert words_said(found, [rejected]).count(("sugar",)) == 0


def test_a_rejected_token_holds_off_the_spans_that_sound_like_it(toy):
    """Most of the entry is really "milk". Once those are rejected, no other "milk" is added."""
    speech, truth = toy
    milk, sugar = ([word for word in truth if word.label == w] for w in ("milk", "sugar"))
    mixed = [*milk[:10], sugar[0]]
    lexicon = lexicon_of(
        [w._replace(label="x" if w in mixed else f"w{n}") for n, w in enumerate(truth)]
    )

    def added(*rows):
        new = revised(speech, lexicon, spelling("x", "X"), *rows)
        matched = [token.interval for token in new.tokens if token.source == "matched"]
        return words_said(matched, truth).count(("milk",))

    assert added(*(verdict("reject", "x", word) for word in milk[:5])) < added() / 2


@pytest.mark.parametrize(("gloss", "entries"), [("", 1), ("drink", 1), ("negation", 2)])
def test_entries_that_are_spelt_alike_merge_unless_their_glosses_differ(toy, gloss, entries):
    lexicon = lexicon_of(toy[1], spellings={"tea": "ti"}, glosses={"tea": "drink"})
    new = revised(toy[0], lexicon, spelling("no", "ti"), Correction("", "gloss", "no", gloss))
    assert len(new.spellings) == entries
    assert new.glosses["tea"] == "drink"


def test_spellings_that_differ_in_case_stay_apart(toy):
    new = revised(toy[0], lexicon_of(toy[1]), spelling("tea", "tSa"), spelling("no", "tsa"))
    assert new.spellings == {"tea": "tSa", "no": "tsa"}


@pytest.mark.parametrize("shift", [-0.04, 0.04])
def test_a_neighbour_follows_an_edge_that_is_moved_a_little(toy, shift):
    speech, truth = toy
    edge = round(truth[1].offset + shift, 2)
    move = verdict("move", "", truth[1])._replace(edges=(None, round(1000 * edge)))
    tokens = spelt(revised(speech, lexicon_of(truth), move))
    assert tokens[1:3] == [truth[1]._replace(offset=edge), truth[2]._replace(onset=edge)]


def test_a_word_of_another_run_keeps_its_places_where_this_run_has_no_such_entry(toy, broken):
    lexicon, lost = broken
    shift = {"su": (0, -0.07), "gar": (0.07, 0)}
    thirds = [
        i._replace(onset=round(i.onset + a, 2), offset=round(i.offset + b, 2))
        for i in (token.interval for token in lexicon.tokens)
        for a, b in [shift.get(i.label, (0, 0))]
    ]
    examples = [verdict("example", "theirs", word)._replace(entry="w9") for word in lost]
    new = revised(toy[0], lexicon_of(thirds), *examples, spelling("theirs", "SUGAR"))
    assert set(spelt(new)) >= {word._replace(label="SUGAR") for word in lost}


spans = st.tuples(st.integers(0, 900), st.integers(20, 400)).map(
    lambda ms: Span("day0/take0", ms[0], sum(ms))
)


@given(st.lists(spans, max_size=3), st.lists(spans, max_size=2), st.lists(spans, max_size=2))
def test_tokens_never_overlap_whatever_is_said(toy, confirmed, rejected, moved):
    speech, truth = toy
    word = truth[0].label
    rows = [Correction("", "confirm", word, place=span) for span in confirmed]
    rows += [Correction("", "reject", word, place=span) for span in rejected]
    rows += [
        verdict("move", "", t)._replace(edges=s[1:]) for t, s in zip(truth, moved, strict=False)
    ]
    tokens = spelt(revised(speech, lexicon_of(truth), spelling(word, "x"), *rows))
    assert all(token.onset < token.offset and token.label for token in tokens)
    assert all(a.recording != b.recording or a.offset <= b.onset for a, b in pairwise(tokens))
    assert tokens[-1].offset <= speech.recordings[-1].duration


def test_matched_tokens_are_checked_first_then_those_that_fit_worst_and_answered_ones_never():
    rows = [("a", 0.45), ("a", 0.1), ("b", 0.1), ("b", np.nan), ("alone", 0), ("a", 0.4), ("a", 0)]
    tokens = [Token(10 * i, 10 * i + 10, name, fit=fit) for i, (name, fit) in enumerate(rows)]
    tokens[-2:] = tokens[-2]._replace(source="matched"), tokens[-1]._replace(source="confirmed")
    assert worth_checking(Lexicon(tokens, {"a": "spelt"})) == [5, 1, 0, 2]
