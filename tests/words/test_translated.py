"""What translations say of the tokens of a made-up language."""

import numpy as np
import pytest

from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token
from ppl_seg.words.grouping import group
from ppl_seg.words.translated import Translations

MEANINGS = (
    "chien 小狗 maison 房子 rivière 河流 manioc 木薯 pirogue 独木舟 enfant 孩子 "
    "poisson 鱼儿 forêt 森林 village 村庄 marché 市场 lune 月亮 pluie 下雨"
)
FRENCH, CHINESE = MEANINGS.split()[::2], MEANINGS.split()[1::2]
SAID = np.array([np.random.default_rng(n).permutation(12)[:2] for n in range(100)])
SPANS = 30 * np.arange(SAID.size)[:, None] + [0, 30]


def translated(meanings, between=" et ", order=slice(None)):
    texts = [between.join(meanings[word] for word in sentence) for sentence in SAID[order]]
    return Translations(2 * SPANS[: len(SAID)], texts, 30 * SAID.size)


def vectors_of(noise):
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(12, 16))[SAID.ravel()] + noise * rng.normal(size=(SAID.size, 16))
    return np.float32(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


@pytest.mark.parametrize(("meanings", "between"), [(FRENCH, " et le "), (CHINESE, "和")])
def test_each_entry_is_glossed_by_its_whole_word_unless_a_person_has_glossed_it(meanings, between):
    tokens = [
        Token(*span, f"w{word}") for span, word in zip(SPANS.tolist(), SAID.ravel(), strict=True)
    ]
    suggestions = translated(meanings, between).suggestions(Lexicon(tokens, glosses={"w0": "dog"}))
    best = {entry: gloss for entry, gloss, _ in reversed(suggestions)}
    assert best == {f"w{word}": meanings[word] for word in range(1, 12)}
    assert suggestions == sorted(suggestions, key=lambda suggestion: -suggestion.strength)


def test_shuffled_translations_are_told_from_real_ones():
    vectors = vectors_of(noise=0.8)
    assert translated(FRENCH).fit(SPANS, vectors)
    assert not translated(FRENCH, order=np.roll(np.arange(len(SAID)), 7)).fit(SPANS, vectors)


def test_translations_help_to_group_tokens_whose_sound_is_unclear():
    def agreement(vectors):
        groups, words = group(vectors, 12 / SAID.size), SAID.ravel()
        return sum(np.bincount(words[groups == own]).max() for own in set(groups)) / SAID.size

    vectors = vectors_of(noise=1.2)
    extended = translated(FRENCH).extended(SPANS, vectors, 0.35)
    assert agreement(extended) > agreement(vectors) + 0.05
