import numpy as np
import pytest

from grammars.adaptor.forest import Strings
from grammars.adaptor.pieces import in_pieces
from grammars.vowels import has_vowels, infer_vowels
from ppl_seg.corpus.text.reading import read_text


def numbered(lines):
    alphabet = sorted({symbol for line in lines for symbol in line})
    numbers = {symbol: i for i, symbol in enumerate(alphabet)}
    return Strings.join([numbers[symbol] for symbol in line] for line in lines), alphabet


def test_vowels_are_found_whatever_they_are_called():
    rng = np.random.default_rng(0)

    def syllable():
        return rng.choice([*"αβγδ1234", "α1"]) + rng.choice([*"xyz"]) + rng.choice(["", "", "2"])

    corpus, alphabet = numbered(["".join(syllable() for _ in range(4)) for _ in range(200)])
    assert has_vowels(corpus)
    assert infer_vowels(corpus, alphabet) == ["x", "y", "z"]


@pytest.mark.parametrize("vowels", ["aeiou", "aáàeéèiíoóòu", "ɑɛɪɔʊ"])
def test_vowels_are_found_where_most_lines_start_with_one(vowels):
    rng = np.random.default_rng(0)

    def syllable():
        return rng.choice([*"kkkkhlmnp", ""]) + rng.choice([*vowels])

    lines = [rng.choice([*vowels]) + "".join(syllable() for _ in range(5)) for _ in range(200)]
    assert infer_vowels(*numbered(lines)) == sorted(vowels)


def test_symbols_in_random_order_have_no_vowels():
    assert not has_vowels(numbered(np.random.default_rng(0).integers(30, size=(200, 9)))[0])


@pytest.mark.parametrize("lines", [["a"], ["aaaa"], ["ab"], ["a", "b"], ["abc"]])
def test_a_tiny_text_still_gets_a_vowel(lines):
    corpus, alphabet = numbered(lines)
    assert not has_vowels(corpus)
    assert set(infer_vowels(corpus, alphabet)) & set(alphabet)


@pytest.mark.parametrize(
    ("name", "vowels"),
    [
        ("brent", "IEa&AOU6ieuo9Q73R#%*()LM~"),
        ("mboshi", "aeiouáéíóúέεωώ"),
        ("twain", "aeiou"),
        ("chinese", None),
    ],
)
def test_real_scripts_get_their_vowels(data, name, vowels):
    corpus, alphabet = numbered(read_text(data / f"text/{name}.txt").utterances)
    assert has_vowels(corpus) == bool(vowels)
    assert not vowels or infer_vowels(corpus, alphabet) == sorted(vowels)


def test_a_long_line_is_cut_between_words_and_a_short_one_is_not():
    words = np.random.default_rng(0).choice(["the", "quick", "brown", "fox", "jumps"], 2000)
    corpus, _ = numbered(["thefox" * 50, "".join(words)])
    pieces = in_pieces(corpus)
    assert pieces.starts[:2].tolist() == [0, 300]
    assert np.diff(pieces.starts[1:]).max() <= 110
    assert np.isin(pieces.starts[2:] - 300, np.cumsum(list(map(len, words)))).all()
