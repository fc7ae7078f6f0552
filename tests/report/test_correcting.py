"""Correcting a run on its page. What the page saves is read by the reader that `revise` uses."""

from pathlib import Path

import pandas as pd
from playwright.sync_api import expect

from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.supervision.corrections.file import (
    format_corrections,
    read_corrections,
    write_corrections,
)
from ppl_seg.supervision.corrections.rules import (
    Corrections,
    EntryExamples,
    Move,
    Place,
    Word,
    resolve,
)
from tests.acoustic.sounds import similarity
from tests.report.pages import column, heard, load, original, press, save
from tests.report.retyped import RETYPED
from tests.report.tables import DISCOVERED, ENTRIES, STRAY, WORDS, shown

ENTRY = ENTRIES["discovered"]
STORED = Path(__file__).parent / "stored" / "corrections-1.tsv"
AWKWARD = ["-PL", "=3SG", "'=x", "007", "1/2", 'ŋmá, "to find"; it', "</script><b>x", "'a"]


def saved_words(page, run, folder):
    """The words that the page saves, by each of their entries in `run`."""
    corrections = read_corrections(save(page, folder / "corrections.tsv"))
    resolved = resolve(corrections, read_intervals(run.folder))
    return {entry: word for word in resolved.words for entry in word.entries}


def places(located):
    return [found.place for found in located]


def box(page, label):
    return page.locator(".lexicon").get_by_label(label, exact=True)


def test_text_is_kept_saved_and_loaded_as_it_was_typed(reported, visit, tmp_path):
    page = visit(reported.folder)
    typed = {f"w{number}": text for number, text in enumerate(AWKWARD, 1)}
    for entry, text in typed.items():
        box(page, f"Gloss of {entry}").fill(text)
    page.reload()
    assert {e: w.gloss for e, w in saved_words(page, reported, tmp_path).items()} == typed
    path = tmp_path / "corrections.tsv"
    assert path.read_text("utf-8-sig") == format_corrections(read_corrections(path))
    page.evaluate("localStorage.clear()")
    page.reload()
    expect(box(page, "Gloss of w1")).to_have_value("")
    load(page, path)
    assert {entry: box(page, f"Gloss of {entry}").input_value() for entry in typed} == typed
    page.get_by_label("Search the lexicon").fill("ŋma")
    assert column(page, "entry") == ["w6"]


def test_the_mouse_merges_judges_moves_and_undoes(reported, taught, visit, tmp_path):
    page = visit(taught.folder, f"lexicon/{ENTRY}")
    before = save(page, tmp_path / "before.tsv").read_bytes()
    expect(page.locator(".candidates .chip")).to_contain_text([STRAY, "w2"])
    page.get_by_label(f"Hear {ENTRY} and {STRAY} in turn").click()
    for sound, word in zip(heard(page, 2), [DISCOVERED[-1], DISCOVERED[0]], strict=True):
        assert similarity(sound, original(reported, word)) > 0.9
    page.get_by_label(f"Merge {STRAY}").click()
    cards = page.locator("figure.token")
    expect(cards).to_have_count(len(DISCOVERED))
    assert STRAY not in column(page, "entry")
    page.get_by_role("button", name="Accept guess").click()
    cards.first.get_by_label("Reject").click()
    cards.nth(2).get_by_label("Confirm").click()
    cards.nth(2).get_by_label("Move the edges").click()
    end = page.get_by_role("slider", name="End")
    at = end.bounding_box()
    end.hover()
    page.mouse.down()
    page.mouse.move(at["x"] - 60, at["y"] + 50, steps=3)
    page.mouse.up()
    offset = int(end.get_attribute("aria-valuenow")) / 100
    page.get_by_role("button", name="Done").click()

    word = saved_words(page, taught, tmp_path)[ENTRY]
    assert (set(word.entries), word.spelling) == ({ENTRY, STRAY}, "diskavad")
    assert places(word.rejected) == [Place.of(DISCOVERED[-1])]
    assert Place.of(DISCOVERED[-1]) not in places(word.examples)
    assert places(word.confirmed) == [Place.of(DISCOVERED[1])._replace(offset=offset)]
    assert 0.05 < DISCOVERED[1].offset - offset < 0.25
    after = (tmp_path / "corrections.tsv").read_bytes()
    for name, expected in ("Undo", before), ("Redo", after):
        for _ in range(5):
            page.get_by_role("button", name=name).click()
        assert save(page, tmp_path / "again.tsv").read_bytes() == expected

    page.reload()
    page.get_by_label(f"Split off {STRAY}").click()
    words = saved_words(page, taught, tmp_path)
    assert words[ENTRY].entries == (ENTRY,) and len(words[STRAY].confirmed) == 1


def test_the_keyboard_alone_does_the_same(taught, visit, tmp_path):
    page = visit(taught.folder, f"lexicon/{STRAY}")
    expect(page.locator("figure.token")).to_have_count(2)
    press(page, "s", *"yen", "Enter", "g", *"-PL", "Enter", "g", "Tab", "y", "ArrowRight", "n")
    press(page, "Control+z", "e", "ArrowRight", "Shift+ArrowRight", "Enter")
    press(page, "m", "Tab", "Tab", "Tab", "Enter")
    with page.expect_download() as download:
        press(page, "Control+s")
    corrections = read_corrections(download.value.path())
    [_, word] = resolve(corrections, read_intervals(taught.folder)).words
    assert (set(word.entries), word.spelling, word.gloss) == ({STRAY, ENTRY}, "yen", "-PL")
    assert places(word.confirmed) == [Place.of(DISCOVERED[0])] and not word.rejected
    assert corrections.moves == (Move(Place.of(DISCOVERED[1]), round(DISCOVERED[1][1] + 0.06, 2)),)


def test_an_edge_takes_from_its_neighbour_but_never_passes_it(reported, visit, tmp_path):
    page = visit(reported.folder, f"lexicon/{ENTRY}")
    before = WORDS[WORDS.index(DISCOVERED[0]) - 1]
    page.locator("figure.token").first.get_by_label("Move the edges").click()
    start = page.get_by_role("slider", name="Start")
    assert int(start.get_attribute("aria-valuemin")) == round(100 * before.onset) + 2
    press(page, "Shift+ArrowLeft", "Enter", "u")
    page.get_by_label(f"{before.onset:.2f}–{DISCOVERED[0].onset - 0.05:.2f} s").first.wait_for()
    press(page, "Control+z")
    expect(page.locator(".tier.words").get_by_label(f"–{before.offset:.2f} s")).to_have_count(1)


def test_a_revised_run_opens_on_what_to_check_and_adds_to_what_it_learnt(taught, visit, tmp_path):
    page = visit(taught.folder)
    expect(page.locator("nav a")).to_have_text(["Review", "Lexicon", "Utterances", "Left out"])
    expect(page.locator(".detail h2")).to_have_text("Is this diskavad?")
    press(page, "n", "y")
    expect(page.locator(".queue .sign")).to_have_text(["✕", "✓", ""])
    words = saved_words(page, taught, tmp_path)
    assert (words["w1"].spelling, words["w1"].gloss) == ("ngá", "-PL")
    assert places(words[ENTRY].rejected) == [Place.of(DISCOVERED[2])] and not words[ENTRY].spelling
    assert places(words[STRAY].confirmed) == [Place.of(DISCOVERED[0])]
    page.get_by_role("link", name="Lexicon").click()
    expect(box(page, f"Spelling of {ENTRY}")).to_have_attribute("placeholder", "diskavad?")
    link = page.get_by_role("link", name=STRAY, exact=True)
    assert link.evaluate("(a) => a.parentNode.scrollWidth <= a.parentNode.clientWidth")
    page.get_by_role("link", name="Left out").click()
    expect(page.locator(".listing td")).to_contain_text([WORDS[0].label, "too many letters"])


def test_corrections_outlive_their_run_and_a_spreadsheet(reported, taught, visit, tmp_path):
    shifted = tuple(Place(w.recording, w.onset + 0.04, w.offset) for w in DISCOVERED[2:])
    elsewhere = Word((EntryExamples("w1", (Place("elsewhere", 1, 2),)),), gloss="kept")
    word = Word((EntryExamples("w1", shifted),), "ŋá", "=3SG", (Place.of(DISCOVERED[0]),))
    path = tmp_path / "old.tsv"
    write_corrections(path, Corrections((word, elsewhere)))
    corrections = read_corrections(path)
    pd.read_csv(path, sep="\t").to_csv(path, sep=";", encoding="utf-16", index=False)
    page = visit(taught.folder, f"lexicon/{ENTRY}")
    load(page, path)
    expect(page.locator(".detail h2")).to_have_text(f"{ENTRY} ŋá")
    expect(page.locator("figure.token")).to_have_count(len(DISCOVERED) - 1)
    expect(page.locator("footer")).to_contain_text("1 correction fits nothing")
    assert read_corrections(save(page, tmp_path / "new.tsv")) == corrections


def test_glosses_of_the_first_release_load_from_their_file_and_the_browser(
    reported, visit, tmp_path
):
    page = visit(reported.folder)
    identity = shown(reported.folder / "report.html")["identity"]
    key = f"ppl-seg/1/{identity}/" + " ".join(f"u{ord(c) - 96}" for c in "pineapple")
    page.evaluate("(key) => localStorage.setItem(key, 'fruit')", key)
    page.reload()
    recording, onset, offset, _ = DISCOVERED[0]
    (tmp_path / "glosses.tsv").write_text(
        "entry\tgloss\ttokens\tmean_duration\tunits\trecording\tonset\toffset\n"
        f"w999\t'-PL\t2\t0.5\t[u1]\t{recording}\t{onset}\t{offset}\nw1\t\t1\t1\t[u2]\tplain\t1\t2\n"
    )
    load(page, tmp_path / "glosses.tsv")
    glosses = {e: word.gloss for e, word in saved_words(page, reported, tmp_path).items()}
    assert glosses == {ENTRIES["pineapple"]: "fruit", ENTRY: "-PL"}


def test_a_spreadsheets_titles_headings_and_numbers_change_nothing(reported, visit, tmp_path):
    page, text = visit(reported.folder), STORED.read_text("utf-8")
    for old, new in RETYPED:
        text = text.replace(old, new, 1)
    (tmp_path / "retyped.tsv").write_text(text, "utf-8")
    load(page, tmp_path / "retyped.tsv")
    assert read_corrections(save(page, tmp_path / "same.tsv")) == read_corrections(STORED)


def test_a_bad_file_changes_nothing(reported, visit, tmp_path):
    faults = [
        ("corrections 1", "corrections 2", "needs a newer ppl-seg"),
        ("confirm", "conform", "line 6: the kind"),
        ("\t2900", "\t2.9", "not whole milliseconds"),
        ("4000\t4500", "3000\t3500", "both confirmed and rejected"),
        ("word\tkind", "\udce9", "is not Unicode text"),
    ]
    page = visit(reported.folder)
    load(page, STORED)
    for number, (old, new, cause) in enumerate(faults):
        path = tmp_path / f"bad-{number}.tsv"
        path.write_text(STORED.read_text("utf-8").replace(old, new), "utf-8", "surrogateescape")
        assert cause in load(page, path)
    assert read_corrections(save(page, tmp_path / "same.tsv")) == read_corrections(STORED)
