"""Known words and transcripts on the frames."""

from itertools import groupby

import pytest

from ppl_seg.corpus.annotations.intervals import Interval
from ppl_seg.corpus.speech.timeline import frames_at
from ppl_seg.recognition import lessons
from ppl_seg.recognition.lessons import prepare_lessons

LETTERS = {"tea": "αβγ", "milk": "δεαζ", "sugar": "γζδβε", "no": "εγ"}  # one for each toy phone


@pytest.fixture(scope="module")
def transcripts(toy):
    recordings = [list(own) for _, own in groupby(toy[1], lambda word: word.recording)]
    return [
        Interval(own[0].recording, 0, own[-1].offset, ", ".join(LETTERS[w.label] for w in own))
        for own in recordings
    ]


def test_letters_of_any_alphabet_are_aligned_from_a_flat_start(toy, transcripts):
    speech, truth = toy
    tokens = prepare_lessons(speech, [], transcripts).tokens
    assert [token.entry for token in tokens] == [LETTERS[word.label] for word in truth]
    errors = abs(frames_at(speech, [word[:3] for word in truth]) - [t[:2] for t in tokens])
    assert (errors <= 2).mean() > 0.9


def test_transcripts_that_cannot_be_aligned_are_listed_with_the_reason(toy, transcripts):
    crowded = transcripts[0]._replace(label="αβγ " * 40)
    twice = transcripts[1]._replace(onset=0.01)
    left_out = prepare_lessons(toy[0], [], [crowded, twice, *transcripts[1:]]).left_out
    assert dict(left_out) == {
        crowded: lessons.TOO_SHORT,
        twice: lessons.OVERLAPS,
        transcripts[1]: lessons.OVERLAPS,
    }


def test_a_word_with_a_curled_apostrophe_and_a_straight_one_is_one_word(toy, transcripts):
    curled = [own._replace(label=own.label.replace("δεαζ", "δε’αζ")) for own in transcripts]
    odd = next(i for i, own in enumerate(curled) if "’" in own.label)
    curled[odd] = curled[odd]._replace(label=curled[odd].label.replace("’", "'"))
    words = {token.entry for token in prepare_lessons(toy[0], [], curled).tokens}
    assert words == {"αβγ", "δε’αζ", "γζδβε", "εγ"}


def test_a_known_word_holds_against_its_transcript(toy, transcripts):
    speech, truth = toy
    known = truth[1]._replace(label="Ωμέγα")
    prepared = prepare_lessons(speech, [known], transcripts)
    first_recording = sorted(prepared.tokens, key=lambda token: token.first)[:4]
    words = [prepared.written[token.entry] for token in first_recording]
    assert words == [LETTERS[truth[0].label], "Ωμέγα", *(LETTERS[w.label] for w in truth[2:4])]
    assert first_recording[1].place == known[:3]
