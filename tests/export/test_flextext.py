from xml.etree import ElementTree

import pytest

from ppl_seg import Run
from tests.drafted_run import DRAFTS, GIVEN, TRANSLATIONS
from tests.export.test_dictionary import RELEASED


def items(element, kind):
    return [item.text for item in element.findall(f"item[@type='{kind}']")]


def words(phrase):
    return [(word[0].get("type"), word[0].text) for word in phrase.iter("word")]


@pytest.fixture(scope="module")
def texts(drafted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("flextext")
    return drafted.export(folder, "flextext", language="mdw", gloss_language="fr")


def test_a_transcript_is_a_timed_phrase_with_its_words_and_translation(texts):
    [text] = ElementTree.parse(texts).getroot()
    first, second, *_ = text.iter("phrase")
    assert items(text, "title") == ["story"] and first.get("speaker") == "Ana"
    assert (first.get("begin-time-offset"), first.get("end-time-offset")) == ("400", "4400")
    media = text.find("media-files/media")
    assert first.get("media-file") == media.get("guid") and "story.wav" in media.get("location")
    assert (items(first, "txt"), items(first, "gls")) == ([GIVEN[0]], [TRANSLATIONS[0]])
    assert words(first)[:3] == [("txt", "Yesterday"), ("punct", ","), ("txt", "my")]
    gloss = second.find("words/word/item[@type='gls']")
    assert (gloss.text, gloss.get("analysisStatus"), items(second, "note")) == ("-DEF", None, [])


def test_nothing_in_a_draft_passes_for_a_persons(texts):
    drafts = list(ElementTree.parse(texts).iter("phrase"))[4:]
    assert [items(draft, "txt") for draft in drafts] == [[f"≈ {draft}"] for draft in DRAFTS]
    assert all(words(draft)[0] == ("punct", "≈") and items(draft, "note") for draft in drafts)
    glosses = [item for draft in drafts for item in draft.iterfind("words/word/item[@type='gls']")]
    assert {(item.text, item.get("analysisStatus")) for item in glosses} == {
        ("-DEF", "guessByHumanApproved"),
        ("photographe", "guessByHumanApproved"),
        ("≈ hier", "guessByStatisticalAnalysis"),
        ("≈ caïman", "guessByStatisticalAnalysis"),
    }


def test_a_run_with_no_transcripts_has_its_tokens_from_pause_to_pause(tmp_path):
    run = Run(RELEASED)
    root = ElementTree.parse(run.export(tmp_path, "flextext"))
    names = [
        text for phrase in root.iter("phrase") for kind, text in words(phrase) if kind == "txt"
    ]
    assert names == list(run.words["label"])


def test_flextext_is_valid_against_its_schema(texts, tmp_path, assert_valid):
    for path in texts, Run(RELEASED).export(tmp_path, "flextext"):
        assert_valid(path, "FlexInterlinear.xsd")
