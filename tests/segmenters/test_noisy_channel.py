"""The adaptor grammar segmenter with the noisy channel."""

from pathlib import Path

import numpy as np
import pytest

from ppl_seg.errors import InputError
from ppl_seg.segmenters import AdaptorGrammar, load_segmenter, split_words
from tests.segmenters.samples import unspaced

WORDS = ["badu", "kito", "pem", "sodal", "nu", "diger", "makod", "depon", "rusid", "gol"]


def varied(lines):
    """A fifth of the d are written t, and a fifth of the final l are dropped."""
    rng = np.random.default_rng(0)
    underlying = rng.choice(WORDS, (lines, 3)).tolist()

    def written(word):
        word = word.replace("d", "t") if rng.random() < 0.2 else word
        return word.removesuffix("l") if rng.random() < 0.2 else word

    return underlying, [list(map(written, line)) for line in underlying]


UNDERLYING, WRITTEN = varied(400)
LINES, _ = unspaced(WRITTEN)


@pytest.fixture(scope="module")
def learnt():
    segmenter = AdaptorGrammar(grammar="unigram", noisy_channel=True, sweeps=120, chains=1)
    return segmenter, segmenter.fit_segment(LINES)


def test_variants_keep_their_symbols_and_share_an_underlying_form(learnt):
    segmenter, found = learnt
    assert np.mean(list(map(list.__eq__, map(split_words, LINES, found), WRITTEN))) > 0.9
    forms = [list(map("".join, line)) for line in segmenter.underlying_forms(LINES)]
    assert list(map(len, forms)) == [len(cuts) + 1 for cuts in found]
    assert np.mean(list(map(list.__eq__, forms, UNDERLYING))) > 0.85
    first = segmenter.edits()[0]
    assert first[:2] == ("d", ("t",)) and first.share == pytest.approx(0.2, abs=0.06)


def test_a_loaded_model_reads_new_variants_and_unseen_symbols(learnt, tmp_path):
    learnt[0].save(tmp_path / "model")
    loaded, lines = load_segmenter(tmp_path / "model"), ["batupem", "", "жkito"]
    assert loaded.edits() == learnt[0].edits()
    assert loaded.segment(lines) == learnt[0].segment(lines)
    assert loaded.underlying_forms(lines)[:2] == [[tuple("badu"), tuple("pem")], []]
    assert [len(trees) for trees in loaded.trees(lines)] == [1, 0, 1]
    assert len(loaded.learn(["nu"])) == 1 and len(loaded.trace) == 120


def test_a_version_3_model_still_loads():
    loaded = load_segmenter(Path(__file__).parent / "stored/ag-3.model")
    assert loaded.underlying_forms(["batupem"]) == [[tuple("badu"), tuple("pem")]]


@pytest.mark.parametrize(
    ("settings", "lines", "message"),
    [
        ({"known": ["a b"]}, ["ab"], "takes no known lines"),
        ({"grammar": "colloc"}, [[chr(0x4E00 + i) for i in range(201)]], "at most 200 different"),
        ({"grammar": "1 1 S --> Word Word\nWord --> <any>+"}, ["a" * 1001], "at most 1,000"),
    ],
)
def test_what_the_channel_cannot_do_is_refused(settings, lines, message):
    with pytest.raises(InputError, match=message):
        AdaptorGrammar(noisy_channel=True, sweeps=2, chains=1, **settings).fit(lines)
