import csv
import shutil
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from ppl_seg import InputError, Run
from ppl_seg.cli.main import app
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import write_intervals
from tests.drafted_run import DRAFTS, GIVEN, NAMES, PLACES, TRANSLATIONS, WORDS, write_drafted_run

_IMPORTS = """
import sys
from ppl_seg.cli.main import app
run, out = sys.argv[1:]
app(["search", run, "w1"], standalone_mode=False)
print(*sorted({"torch", "pandas", "numba", "scipy"} & sys.modules.keys()), file=sys.stderr)
for to in "lift", "xlsx", "flextext", "drafts":
    app(["export", run, "--to", to, "-o", out], standalone_mode=False)
app(["search", run, "w1", "--page", f"{out}/hits.html"], standalone_mode=False)
app(["report", run], standalone_mode=False)
sys.exit("torch" in sys.modules)
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write_drafted_run(tmp_path_factory.mktemp("concordance"))


@pytest.fixture
def copy(run, tmp_path):
    return Run(shutil.copytree(run.folder, tmp_path / "run"))


def places(hits):
    return list(zip(hits["onset"], hits["offset"], strict=True))


def said(word):
    return [token[1:3] for token in WORDS if token.label == word]


def test_known_tokens_come_first_then_the_words_others_then_what_sounds_like_it(run):
    hits = run.search("The", top=8)
    assert list(hits["match"]) == ["known"] * 2 + ["token"] * 3 + ["sound"] * 3
    assert places(hits)[:5] == [said("the")[0], PLACES[2][1:], *said("the")[2:]]
    assert list(hits["sentence"][:3]) == [GIVEN[1], GIVEN[2], f"≈ {DRAFTS[0]}"]
    assert set(hits["spelling"][:5]) == {"the"} and hits["gloss"][0] == "-DEF"
    tokens = [places(hits)[0], *places(hits)[2:5]]
    assert all(min(b, d) - max(a, c) < 0.02 for a, b in tokens for c, d in places(hits)[5:])


def test_all_known_tokens_are_listed_whatever_the_top(run):
    assert list(run.search("the", top=1)["match"]) == ["known", "known"]


def test_an_entry_may_be_sought_by_sound_alone(run):
    hits = run.search("photographer", top=2, by="sound")
    assert set(hits["match"]) == {"sound"}
    assert np.allclose(sorted(places(hits)), said("photographer"), atol=0.1)


def test_a_guess_and_a_suggestion_are_marked(run):
    [hit] = run.search("krokodile", top=1).itertuples()
    assert (hit.spelling, hit.gloss) == ("≈ krokodile", "≈ caïman")
    assert (hit.sentence, hit.translation) == (f"≈ {DRAFTS[4]}", TRANSLATIONS[8])


def test_a_guess_does_not_hide_similar_spellings(run):
    hits = run.search("krokodile", top=3)
    assert list(hits["match"]) == ["token", "letters", "sound"]
    assert list(hits["spelling"][:2]) == ["≈ krokodile", "crocodile"]


def test_a_word_with_no_entry_is_found_in_a_transcript_that_has_no_tokens(run):
    [hit] = run.search("Magician").itertuples()
    assert (hit.match, hit.spelling, hit.sentence) == ("known", "magician", GIVEN[2])
    assert (hit.onset, hit.offset, hit.score) == (*PLACES[2][1:], 1)


@pytest.mark.parametrize(
    ("typed", "spellings"),
    [
        ("krocodiles", ["crocodile", "≈ krokodile"]),
        ("graph", ["photographer", "≈ photographer"]),
        ("kángaroo", ["≈ kangaroo"]),
        ("butter fly", ["≈ butterfly"]),
        ("ourlibrary", ["≈ our library"]),
    ],
)
def test_near_letters_are_found_inside_words_and_across_them(run, typed, spellings):
    hits = run.search(typed)
    assert list(hits["spelling"]) == spellings and set(hits["match"]) == {"letters"}
    assert hits["score"].between(0.6, 1, "left").all() and hits["score"].is_monotonic_decreasing


def test_letters_are_sought_in_units_that_are_letters_but_not_in_a_persons_sentences(copy):
    def units(labels):
        times = [(at + n / 10, at + (n + 1) / 10) for at in (1, 14) for n in range(5)]
        rows = [Interval("story", *t, label) for t, label in zip(times, labels * 2, strict=True)]
        write_intervals(copy.folder / "units.tsv", rows)

    units(list("zuŋgu"))
    assert places(copy.search("uŋgu")) == [(14.1, 14.5)]
    units(["u1"] * 5)
    with pytest.raises(InputError, match="uuu: no such file, nor an entry"):
        copy.search("uuu")


def test_a_word_of_the_translations_finds_entries_and_then_other_utterances(run):
    hits = run.search("CAÏMAN")
    assert places(hits) == [*said("krokodile"), PLACES[3][1:]]
    assert list(hits["entries"]) == [NAMES["krokodile"], ""] and set(hits["match"]) == {
        "translation"
    }
    assert places(run.search("photographe")) == said("photographer")
    assert list(run.search("図書館")["translation"]) == [TRANSLATIONS[4]]
    with pytest.raises(InputError, match="no gloss or translation has it"):
        run.search("jour", by="translation")


def test_a_word_of_both_languages_is_the_entrys_unless_asked(run):
    assert run.search("a")["match"][0] == "known"
    assert places(run.search("a", by="translation")) == [PLACES[0][1:], PLACES[3][1:]]


@pytest.mark.parametrize(
    ("query", "options", "cause"),
    [
        ("crocodile.wav", {}, "no such file"),
        ("w999", {}, "nor an entry"),
        (" ", {}, "nor an entry"),
        (" ", {"by": "translation"}, "no gloss or translation"),
        ("?!", {"by": "letters"}, "nothing is spelt like it"),
        ("the", {"by": "smell"}, "choose one of"),
        ("hier", {"start": 2}, "are for a file"),
    ],
)
def test_a_bad_query_is_refused(run, query, options, cause):
    with pytest.raises(InputError, match=cause):
        run.search(query, **options)


def test_the_command_prints_the_concordance_and_writes_its_page(run, tmp_path):
    arguments = ["search", str(run.folder), "caïman", "--page", str(tmp_path / "hits.html")]
    lines = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout.splitlines()
    _, utterance = csv.DictReader(lines, delimiter="\t")
    assert (utterance["sentence"], utterance["translation"]) == (GIVEN[3], TRANSLATIONS[3])
    assert utterance["score"] == "" and GIVEN[3] in (tmp_path / "hits.html").read_text("utf-8")


def test_search_by_entry_export_and_report_do_not_import_torch(copy, tmp_path):
    command = [sys.executable, "-c", _IMPORTS, str(copy.folder), str(tmp_path / "out")]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0 and "\tsound\t" in done.stdout, done.stderr
    assert done.stderr.splitlines()[0] == "", "search waits for these"
