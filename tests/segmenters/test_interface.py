"""What holds for every count-based segmenter and baseline."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppl_seg import InputError
from ppl_seg.segmenters import Bigram, Unigram, create_segmenter, load_segmenter, split_words
from ppl_seg.storage.archive import load_archive, save_archive
from tests.segmenters.samples import BOUNDARIES, UTTERANCES, VOWELS

FIXED = {"window": 3, "threshold": 2, "local_max": False}
CASES = [
    ("unigram", {"vowels": VOWELS, "clusters": True, "spelling": "triphone"}),
    ("bigram", {"vowels": VOWELS, "onsets": ["th", "d"], "phonemes": "speech"}),
    ("trigram", {"search": "exact", "max_word_length": 7}),
    ("mbdp1", {}),
    ("ve", {"window": 4}),
    ("ve", FIXED | {"incremental": True}),
    ("bve", FIXED),
    ("bve", FIXED | {"incremental": True}),
    ("bve", {"window": 3, "incremental": True}),
    ("successor-count", {}),
    ("typicality", {"order": 2}),
    ("hybrid", {}),
    ("all-locations", {}),
    ("random", {"seed": 3}),
    ("tp", {"dependency": "mi"}),
    ("dibs", {"boundary_probability": 0.3}),
    ("puddle", {"by_frequency": True}),
    ("dpseg", {"sweeps": 2, "chains": 2}),
]
STORED = Path(__file__).parent / "stored"
every_model = pytest.mark.parametrize(("model", "options"), CASES, ids=[case[0] for case in CASES])


def trained(model, options):
    segmenter = create_segmenter(model, **options)
    segmenter.fit(UTTERANCES[:10], BOUNDARIES[:10] if segmenter.supervisable else None)
    segmenter.learn(UTTERANCES[10:100])
    return segmenter


def assert_spells(utterances, found):
    for utterance, cuts in zip(utterances, found, strict=True):
        assert list(cuts) == sorted(set(cuts) & set(range(1, len(utterance))))
        assert "".join(split_words(utterance, cuts)) == "".join(utterance)


texts = st.lists(st.lists(st.sampled_from(["a", "t", "#", "t͡ʃ", "字"]), max_size=30), max_size=6)


@every_model
@settings(max_examples=25)
@given(first=texts, second=texts)
def test_words_concatenate_back_to_the_input(model, options, first, second):
    segmenter = create_segmenter(model, **options)
    if segmenter.needs_boundaries or model in ("dibs", "dpseg"):
        segmenter.fit(UTTERANCES, BOUNDARIES)
    assert_spells(second, segmenter.segment(second))
    assert_spells(first, segmenter.learn(first))
    assert_spells(second, segmenter.segment(second))
    assert_spells(second, segmenter.learn(second))


@every_model
def test_thousands_of_symbols_and_a_long_line_work(model, options):
    draws = np.random.default_rng(0).zipf(1.2, 20_000) % 6000
    line = "".join(chr(0x4E00 + draw) for draw in draws)
    utterances = [line[:50], line, "a" * 3000, line[-50:]]
    assert len(set(line)) > 3000
    assert_spells(utterances, trained(model, options).learn(utterances))


@every_model
def test_a_loaded_model_goes_on_as_the_saved_one_does(model, options, tmp_path):
    segmenter = trained(model, options)
    segmenter.save(tmp_path / "model")
    loaded = load_segmenter(tmp_path / "model")
    later = [*UTTERANCES[100:160], "thezebra", "çà"]  # with symbols that it has not seen
    assert loaded.settings == segmenter.settings
    assert loaded.segment(later) == segmenter.segment(later)
    assert loaded.learn(later) == segmenter.learn(later)


@every_model
def test_segmenting_learns_nothing_and_fitting_forgets_all(model, options, tmp_path):
    used, fresh = trained(model, options), trained(model, options)
    used.segment([*UTTERANCES, "xyz"])
    assert used.learn(UTTERANCES[100:]) == fresh.learn(UTTERANCES[100:])
    if not used.needs_boundaries:
        expected = create_segmenter(model, **options).fit_segment(UTTERANCES[:30])
        assert used.fit_segment(UTTERANCES[:30]) == expected


@pytest.mark.parametrize(("model", "options"), [CASES[i] for i in (5, 7, 9, 10, 11)])
def test_one_utterance_at_a_time_is_the_same_as_all_at_once(model, options):
    segmenter = create_segmenter(model, **options)
    assert list(map(segmenter.learn_one, UTTERANCES)) == segmenter.fit_segment(UTTERANCES)


@every_model
def test_too_long_a_line_is_refused_and_nothing_is_lost(model, options):
    segmenter = trained(model, options)
    before = segmenter.segment(UTTERANCES[:20])
    with pytest.raises(InputError, match=r"utterance 2: has 2,000,001 symbols.*at most 2,000,000"):
        segmenter.fit(["a", "a" * 2_000_001])
    assert segmenter.segment(UTTERANCES[:20]) == before


def test_too_much_text_is_refused_and_nothing_is_lost():
    segmenter = trained("hybrid", {})
    before = segmenter.trie_nodes()
    with pytest.raises(InputError, match="12,000,000 symbols in all"):
        segmenter.fit(["a" * 2_000_000] * 6)
    assert segmenter.trie_nodes() == before


@pytest.mark.parametrize("boundaries", [[(0,)], [(3,)], [(2, 1)], [(1, 1)], [], [(-1,)], [(1.5,)]])
def test_impossible_boundaries_are_refused(boundaries):
    with pytest.raises(InputError, match="utterance"):
        Unigram().fit(["abc"], boundaries)


def test_one_string_is_not_taken_for_many_utterances():
    with pytest.raises(InputError, match="not one string"):
        Unigram().fit("thedog")


def test_only_settings_that_shape_no_count_change_on_loading(tmp_path):
    Bigram(vowels="ae").fit(UTTERANCES).save(tmp_path / "model")
    loaded = load_segmenter(tmp_path / "model", search="exact", vowels="ea")
    assert repr(loaded) == "Bigram(search='exact', vowels=('a', 'e'))"
    with pytest.raises(InputError, match="learnt with phonemes = lexicon"):
        load_segmenter(tmp_path / "model", phonemes="speech")


@pytest.mark.parametrize(
    "damage",
    [
        lambda header, arrays: arrays.update(symbols=arrays["symbols"] + 100),
        lambda header, arrays: arrays.update(lengths=arrays["lengths"] + 1),
        lambda header, arrays: arrays.update(ends=arrays["ends"][1:]),
        lambda header, arrays: arrays.pop("ends"),
        lambda header, arrays: header["learnt"].update(chosen=[99, 0, True]),
        lambda header, arrays: header["settings"].update(window=99),
        lambda header, arrays: header.update(model="os.system"),
    ],
)
def test_a_damaged_model_is_refused(damage, tmp_path):
    version, header, arrays = load_archive(STORED / "bve-1.model", "segmenter", 1)
    damage(header, arrays)
    save_archive(tmp_path / "model", "segmenter", version, header, arrays)
    with pytest.raises(InputError, match="model: damaged"):
        load_segmenter(tmp_path / "model")


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("trigram", ["the", "dog", "sees", "a", "zebra"]),
        ("mbdp1", ["the", "dog", "sees", "azebra"]),
        ("bve", ["the", "dog", "sees", "azebra"]),
        ("hybrid", ["the", "dog", "sees", "azebra"]),
    ],
)
def test_models_of_format_version_1_still_load(model, words):
    (cuts,) = load_segmenter(STORED / f"{model}-1.model").segment(["thedogseesazebra"])
    assert split_words("thedogseesazebra", cuts) == words


def test_no_count_based_segmenter_imports_torch():
    code = (
        "import sys, ppl_seg.cli.main, ppl_seg.segmenters as s; assert 'numba' not in sys.modules;"
        f"[s.create_segmenter(name) for name in {[case[0] for case in CASES]}];"
        "assert 'torch' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
