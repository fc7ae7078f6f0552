"""Known words and transcripts on the frames."""

from itertools import groupby

import pytest

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.intervals import Interval
from ppl_seg.corpus.speech.timeline import frames_at
from ppl_seg.recognition import lessons
from ppl_seg.recognition.lessons import prepare_lessons
from ppl_seg.supervision.record import Statement, Supervision

LETTERS = {"tea": "αβγ", "milk": "δεαζ", "sugar": "γζδβε", "no": "εγ"}  # one for each toy phone


def prepared(speech, known, transcripts):
    given = [("word", word) for word in known] + [("transcript", own) for own in transcripts]
    statements = [Statement(kind, own.label, Place.of(own)) for kind, own in given]
    return prepare_lessons(speech, Supervision(statements))


@pytest.fixture(scope="module")
def transcripts(toy):
    recordings = [list(own) for _, own in groupby(toy[1], lambda word: word.recording)]
    return [
        Interval(own[0].recording, 0, own[-1].offset, ", ".join(LETTERS[w.label] for w in own))
        for own in recordings
    ]


def test_letters_of_any_alphabet_are_aligned_from_a_flat_start(toy, transcripts):
    speech, truth = toy
    tokens = prepared(speech, [], transcripts).tokens
    assert [token.entry for token in tokens] == [LETTERS[word.label] for word in truth]
    errors = abs(frames_at(speech, [word[:3] for word in truth]) - [t[:2] for t in tokens])
    assert (errors <= 2).mean() > 0.9


def test_transcripts_that_cannot_be_aligned_are_listed_with_the_reason(toy, transcripts):
    crowded = transcripts[0]._replace(label="αβγ " * 40)
    twice = transcripts[1]._replace(onset=0.01)
    left_out = prepared(toy[0], [], [crowded, twice, *transcripts[1:]]).left_out
    assert dict(left_out) == {
        crowded: lessons.TOO_SHORT,
        twice: lessons.OVERLAPS,
        transcripts[1]: lessons.OVERLAPS,
    }


def test_a_word_with_a_curled_apostrophe_and_a_straight_one_is_one_word(toy, transcripts):
    curled = [own._replace(label=own.label.replace("δεαζ", "δε’αζ")) for own in transcripts]
    odd = next(i for i, own in enumerate(curled) if "’" in own.label)
    curled[odd] = curled[odd]._replace(label=curled[odd].label.replace("’", "'"))
    words = {token.entry for token in prepared(toy[0], [], curled).tokens}
    assert words == {"αβγ", "δε’αζ", "γζδβε", "εγ"}


def test_a_known_word_holds_against_its_transcript(toy, transcripts):
    speech, truth = toy
    known = truth[1]._replace(label="Ωμέγα")
    given = prepared(speech, [known], transcripts)
    first_recording = sorted(given.tokens, key=lambda token: token.first)[:4]
    words = [given.written[token.entry] for token in first_recording]
    assert words == [LETTERS[truth[0].label], "Ωμέγα", *(LETTERS[w.label] for w in truth[2:4])]
    assert first_recording[1].place == known[:3]


def test_words_are_not_stretched_over_a_part_that_was_not_understood(toy, transcripts):
    first, _, *rest = transcripts[0].label.split()
    partial = transcripts[0]._replace(label=" ".join([first, "xxx", *rest]))
    given = prepared(toy[0], [], [partial, *transcripts[1:]])
    assert dict(given.left_out) == {partial: lessons.PARTIAL}
    assert len(given.tokens) == len(toy[1]) - 4


def test_transcripts_that_are_all_on_the_wrong_utterance_teach_no_spelling(
    toy, transcripts, caplog
):
    shifted = [own._replace(label=transcripts[n - 1].label) for n, own in enumerate(transcripts)]
    given = prepared(toy[0], [], shifted)
    assert not given.tokens and not given.written
    assert {reason for _, reason in given.left_out} == {lessons.SHIFTED}
    assert "probably shifted, or of other recordings" in caplog.text
