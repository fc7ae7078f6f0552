import os
import re
import shutil

import parselmouth
import pympi
import pytest
from parselmouth.praat import call

from ppl_seg import InputError
from ppl_seg.corpus.annotations.blanks import blank_annotations
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.textgrid import format_textgrid
from ppl_seg.export.filling import fill
from ppl_seg.lexicon.utterances import Utterance, write_utterances
from ppl_seg.supervision.reading import read_supervision
from ppl_seg.supervision.sources import Sources
from tests.drafted_run import DRAFTS, EDGES, GIVEN, PLACES, STORY, amend_manifest, give, make_rough
from tests.small_runs import files_of

MARKED = [f"≈ {draft}" for draft in DRAFTS]
EMPTY = [""] * len(DRAFTS)


def elan(texts, edges=EDGES, dependent=False):
    """With `dependent`, the texts hang below a tier of numbers, and None is no annotation."""

    def value(text):
        return f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>"

    def aligned(labels):
        return "".join(
            f"\n  <ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID='a{n}' TIME_SLOT_REF1='t{n}'"
            f" TIME_SLOT_REF2='t{n + 1}'>{value(text)}</ALIGNABLE_ANNOTATION></ANNOTATION>"
            for n, text in enumerate(labels)
        )

    def below(name, labels, first):
        annotations = "".join(
            f'\n  <ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a{first + n}" ANNOTATION_REF="a{n}">'
            f"{value(text)}</REF_ANNOTATION></ANNOTATION>"
            for n, text in enumerate(labels)
            if text is not None
        )
        parent = "ref" if dependent else "tx"
        tag = f'TIER TIER_ID="{name}" PARENT_REF="{parent}" LINGUISTIC_TYPE_REF="below"'
        return f"\n <{tag}>{annotations}\n </TIER>"

    slots = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="t{n}" TIME_VALUE="{round(1000 * edge)}" />'
        for n, edge in enumerate(edges)
    )
    top = aligned([f"story.{n:03}" for n in range(len(texts))] if dependent else texts)
    tiers = (
        f' <TIER TIER_ID="{"ref" if dependent else "tx"}" LINGUISTIC_TYPE_REF="top">{top}\n </TIER>'
    )
    tiers += below("tx", texts, 20) if dependent else ""
    tiers += below("notes", ["é &amp; &#x14B;", *[""] * (len(texts) - 1)], 40)
    return f"""<?xml version='1.0' encoding='UTF-8'?>
<!-- <ANNOTATION_VALUE></ANNOTATION_VALUE> -->
<ANNOTATION_DOCUMENT AUTHOR="a > b" DATE="2020-01-01T00:00:00Z" FORMAT="3.0" VERSION="3.0"
  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="EAFv3.0.xsd">
 <HEADER TIME_UNITS="milliseconds"><MEDIA_DESCRIPTOR MEDIA_URL="file:///story.wav"
   MIME_TYPE="audio/x-wav"/><PROPERTY NAME="lastUsedAnnotationId">60</PROPERTY></HEADER>
 <TIME_ORDER>{slots}</TIME_ORDER>
{tiers}
 <LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="top" TIME_ALIGNABLE="true"/>
 <LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="below" CONSTRAINTS="Symbolic_Association"
   TIME_ALIGNABLE="false"/>
 <CONSTRAINT STEREOTYPE="Symbolic_Association" DESCRIPTION=""/>
</ANNOTATION_DOCUMENT>
"""


def textgrid(texts, form="long"):
    rows = [Interval(*place, text) for place, text in zip(PLACES, texts, strict=True)]
    tiers = {"notes": [Interval(STORY, 1, 2, 'é "IntervalTier" ! 5')], "tx": rows}
    long = format_textgrid(EDGES[-1], tiers)
    if form == "long":
        return long
    if form == "short":
        body = re.sub(r"(?m)^ *(\w+ \[\d*\]:\n|[a-z: ]+ = |tiers\? )", "", long.split("\n", 2)[2])
        return f'File type = "ooTextFile"\nObject class = "TextGrid"\n{body}'
    items = "".join(f'\n! tx:\n2 {row.onset} {row.offset}\n  "{row.label}"\n' for row in rows)
    return (
        '"Praat chronological TextGrid text file"\n0 30 ! Time domain.\n2 ! Number of tiers.\n'
        f'"TextTier" "notes" 0 30\n"IntervalTier" "tx" 0 30\n2 0 0.4\n ""\n1 0.2\n "é"\n{items}'
    )


def given(run, content, name="story.eaf"):
    path = run.folder.parent / "mine" / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    give(run.folder, path, "tx")
    return path


def exported(run, name="story.eaf", **options):
    return run.export(run.folder.parent / "out", "drafts", **options) / name


def labels(path, tier="tx"):
    return [row[2] for row in sorted(pympi.Eaf(str(path)).get_annotation_data_for_tier(tier))]


@pytest.mark.parametrize(
    ("encoding", "mark", "end"),
    [("utf-8", "", "\n"), ("utf-8", "\ufeff", "\r\n"), ("utf-16-be", "\ufeff", "\r")],
)
@pytest.mark.parametrize("form", ["elan", "long", "short", "chronological"])
def test_a_copy_differs_from_its_original_by_the_drafts_alone(run, form, encoding, mark, end):
    def saved(texts):
        text = elan(texts) if form == "elan" else textgrid(texts, form)
        return (mark + text.replace("\n", end).replace("UTF-8", encoding[:6])).encode(encoding)

    name = "story.eaf" if form == "elan" else "story.TextGrid"
    original = given(run, saved(GIVEN + EMPTY), name)
    assert exported(run, name).read_bytes() == saved(GIVEN + MARKED)
    assert original.read_bytes() == saved(GIVEN + EMPTY)
    assert list(files_of(run.folder.parent / "out")) == [name]


def test_a_file_is_filled_as_it_is_now_and_a_persons_text_stays(run, said):
    original = given(run, elan(GIVEN + EMPTY))
    moved = [*EDGES[:8], 24.0, 30.0]
    original.write_text(elan([*GIVEN, "Mine.", "≈ old draft", " ", "", ""], moved), "utf-8")
    first, second = "≈ the photographer", f"≈ painted a mountain behind the supermarket {DRAFTS[4]}"
    assert labels(exported(run)) == [*GIVEN, "Mine.", *MARKED[1:3], first, second]
    assert "4 drafts in" in said.text and "as it is now; 1 in place of earlier" in said.text


def test_the_runs_copy_serves_once_the_file_has_gone(run, said):
    given(run, elan(GIVEN + EMPTY)).unlink()
    assert labels(exported(run)) == GIVEN + MARKED and "the run's copy" in said.text


def test_drafts_with_no_annotation_to_go_in_are_counted(run, said):
    given(run, elan(GIVEN + EMPTY[:2]))
    table = run.folder / "supervision.tsv"
    rows = table.read_text("utf-8").splitlines(keepends=True)
    table.write_text(
        "".join(r for r in rows if not re.match(r"empty\t\tstory\t(19|2)", r)), "utf-8"
    )
    assert labels(exported(run)) == GIVEN + MARKED[:2] and "no annotation for 3 drafts" in said.text


def test_a_dependent_tier_gains_the_annotations_that_it_lacks(run):
    given(run, elan([*GIVEN, "", None, None, None, None], dependent=True))
    path = exported(run)
    assert labels(path) == GIVEN + MARKED and labels(path, "notes")[1:] == [""] * 8
    ids = re.findall("ANNOTATION_ID=.a(\\d+)", text := path.read_text("utf-8"))
    assert len(set(ids)) == len(ids) == 27 and max(map(int, ids)) == 64 and '">64</PROP' in text


@pytest.mark.parametrize("value", ["<ANNOTATION_VALUE/>", "<ANNOTATION_VALUE />"])
def test_any_text_goes_into_an_element_that_closes_itself(tmp_path, value):
    path = tmp_path / "story.eaf"
    text = elan(GIVEN + EMPTY).replace("<ANNOTATION_VALUE></ANNOTATION_VALUE>", value)
    path.write_bytes(text.replace("UTF-8", "ISO-8859-1").encode("latin-1"))
    path.write_bytes(fill(path.read_bytes(), {blank_annotations(path, ["tx"])[0]: "≈ <ŋ&"}).data)
    assert labels(path)[4] == "≈ <ŋ&" and labels(path, "notes")[0] == "é & ŋ"


@pytest.mark.parametrize(("code_page", "becomes"), [(None, "utf-8"), ("mac-roman", "mac-roman")])
def test_a_code_page_is_kept_if_it_has_the_mark(run, said, code_page, becomes):
    amend_manifest(run.folder, settings={"encoding": code_page})
    given(run, textgrid(GIVEN + EMPTY).encode(code_page or "cp1252"), "story.TextGrid")
    assert exported(run, "story.TextGrid").read_bytes() == textgrid(GIVEN + MARKED).encode(becomes)
    assert ("now UTF-8" in said.text) == (code_page is None)


def test_praat_reads_a_draft_with_quotes(tmp_path):
    path = tmp_path / "story.TextGrid"
    path.write_text(textgrid(GIVEN + EMPTY, "short"), "utf-8")
    path.write_bytes(fill(path.read_bytes(), {blank_annotations(path, ["tx"])[1]: '≈ "ŋ"'}).data)
    assert call(parselmouth.read(str(path)), "Get label of interval", 2, 6) == '≈ "ŋ"'


def test_any_other_recording_gets_a_new_file_that_reads_back_without_its_drafts(run, said):
    make_rough(run.folder)
    path = exported(run)
    assert labels(path, "rough transcription@Ana") == GIVEN + MARKED and "are rough" in said.text
    assert len(labels(path, "translation@Ana")) == 5
    assert pympi.Eaf(str(path)).media_descriptors[0]["MEDIA_URL"].endswith("/story.wav")
    read = read_supervision(Sources(transcripts=path), {STORY: EDGES[-1]})
    assert [statement.text for statement in read.of("transcript")] == GIVEN
    assert [statement.place for statement in read.of("empty")] == PLACES[4:]


def test_a_run_that_could_draft_nothing_says_why(run):
    write_utterances(run.folder, [Utterance(place) for place in PLACES])
    with pytest.raises(InputError, match="has no drafts, as it had too little"):
        exported(run)


def test_the_original_is_never_replaced(run):
    original = given(run, elan(GIVEN + EMPTY))
    (run.folder.parent / "link").symlink_to(original.parent)
    for folder in original.parent, run.folder.parent / "link":
        with pytest.raises(InputError, match="is a file that the run was given"):
            run.export(folder, "drafts", overwrite=True)
    assert files_of(original.parent) == {"story.eaf": elan(GIVEN + EMPTY).encode()}


def test_an_earlier_export_is_replaced_only_if_asked_and_if_nobody_has_typed_in_it(run):
    original = given(run, elan(GIVEN + EMPTY))
    path = exported(run)
    with pytest.raises(InputError, match="give --overwrite"):
        exported(run)
    original.write_text(elan(["Retyped.", *GIVEN[1:], *EMPTY]), "utf-8")
    assert labels(exported(run, overwrite=True))[0] == "Retyped."
    path.write_text(path.read_text("utf-8").replace("≈ every", "Every"), "utf-8")
    before = files_of(path.parent)
    with pytest.raises(InputError, match="would be lost, such as 'Every kangaroo"):
        exported(run, overwrite=True)
    assert files_of(path.parent) == before


def test_files_of_one_name_keep_their_folders(run):
    original = given(run, elan(GIVEN + EMPTY))
    other = shutil.copytree(original.parent, original.parent.with_name("hers")) / original.name
    table = run.folder / "supervision.tsv"
    table.write_text(table.read_text("utf-8").replace(str(original), str(other), 1), "utf-8")
    assert {name.replace(os.sep, "/") for name in files_of(exported(run, ""))} == {
        "mine/story.eaf",
        "hers/story.eaf",
    }


def test_elan_files_are_valid_against_their_schema(run, assert_valid):
    assert_valid(exported(run), "EAFv2.8.xsd")
    given(run, elan([*GIVEN, "", None, None, None, None], dependent=True), "other.eaf")
    assert_valid(exported(run, "other.eaf"), "EAFv3.0.xsd")
