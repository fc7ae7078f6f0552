r"""Praat's backslash trigraphs, such as `\ng` for ŋ, which Praat shows as letters."""

import re
import unicodedata

# Each item is the two characters after the backslash, and then what they stand for.
_VOWELS = "aeæ AeÆ o/ø O/Ø oeœ Oeɶ atɐ asɑ ayɒ abɒ ctɔ e-ɘ swə srɚ efɛ erɜ kbɞ rhɤ i-ɨ icɪ mtɯ o-ɵ"
_VOWELS += " u-ʉ hsʊ vtʌ ycʏ idɿ irʅ"
_CONSONANTS = """d-đ D-Đ l/ł L/Ł ssß thþ ThÞ dhð h-ħ b^ɓ bcʙ ccɕ d.ɖ d^ɗ j-ɟ g^ɠ gsɡ gcɢ gfɣ G^ʛ htɥ
    h^ɦ hjɧ hcʜ jcʝ l~ɫ l-ɬ l.ɭ lzɮ lcʟ mlɰ mjɱ ngŋ njɲ n.ɳ ncɴ |1ǀ |2ǁ |-ǂ O.ʘ ffɸ rtɹ rlɺ r.ɻ
    f.ɽ fhɾ rcʀ riʁ s.ʂ shʃ j^ʄ t.ʈ vsʋ wtʍ ytʎ z.ʐ zcʑ zhʒ ?gʔ 9eʕ ?-ʡ 9-ʢ V^ⱱ bfβ tfθ cfχ tsʦ
    tSʧ dzʣ dZʤ"""
_GREEK = "alα beβ gaγ deδ epε zeζ etη teθ ioι kaκ laλ muμ nuν xiξ onο piπ roρ siσ s2ς taτ upυ fiφ"
_GREEK += " ciχ psψ omω"
_MODIFIERS = """:fː .fˑ '1ˈ '2ˌ ^hʰ ^Hʱ ^jʲ ^wʷ ^Yᶣ ^yʸ ^?ˀ ^9ˁ ^lˡ ^sˢ ^gˠ ^xˣ ^fᶠ ^nⁿ ^mᵐ ^Nᵑ apʼ
    hr˞ -5˥ -4˦ -3˧ -2˨ -1˩ |uꜛ |dꜜ 'a'"""
_DIACRITICS = """`^\u0300 '^\u0301 ^^\u0302 ~^\u0303 -^\u0304 N^\u0306 :^\u0308 0^\u030a ''\u030b
    v^\u030c ``\u030f T(\u0318 T)\u0319 cn\u031a cv\u031c T^\u031d Tv\u031e +v\u031f -v\u0320
    :v\u0324 0v\u0325 |v\u0329 Nv\u032a wv\u032b vv\u032c nv\u032f ~v\u0330 ~<\u0334 3v\u0339
    Uv\u033a Dv\u033b mv\u033c x^\u033d LI\u035c li\u0361"""
_LETTERS = {
    item[:2]: item[2:]
    for group in (_VOWELS, _CONSONANTS, _GREEK, _MODIFIERS, _DIACRITICS)
    for item in group.split()
}
# An accented letter is the letter and then its accent's sign, as in \e' and \s<.
_ACCENTS = dict(
    zip(
        "`'^~!\"o:<,;",
        "\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030b\u030c\u0327\u0328",
        strict=True,
    )
)
_TRIGRAPH = re.compile(r"\\(\S\S)")


def without_trigraphs(text: str) -> str:
    r"""Write each trigraph as its letter. A backslash that starts none is left as it is.

    >>> without_trigraphs(r"\ngg\ctma caf\e'")
    'ŋgɔma café'
    """
    if "\\" not in text:
        return text
    return unicodedata.normalize("NFC", _TRIGRAPH.sub(_letter, text))


def _letter(trigraph: re.Match[str]) -> str:
    if letter := _LETTERS.get(trigraph[1]):
        return letter
    base, sign = trigraph[1][0], trigraph[1][1]
    accented = unicodedata.normalize("NFC", base + _ACCENTS.get(sign, " "))
    return accented if len(accented) == 1 else trigraph[0]
