"""Recognising the languages in which linguists most often prompt and translate.

A text is in one of them if a good share of its words are that language's commonest ones. Words
of one or two letters are mostly left off the lists, as every language has them.
"""

import re
from collections.abc import Iterable

import regex

_COMMONEST = {
    "English": """the of and to is you that it was for are with his they this have from what how
        would say does your can we when there she my her were not again please word who which will
        about why has had one could yes okay now""",
    "French": """le les des de du et est un une que qui dans pour pas vous il elle on ce cette sur
        avec comment dit dire sont au aux je tu nous mon son ses ils mais oui plus encore quoi""",
    "Spanish": """el los las de del que qué en es un una por con para no se cómo como dice su sus al
        lo pero más muy está sí yo usted eso esto hay mi le otra vez ahora""",
    "Portuguese": """de do da dos das que em um uma para com não se como diz fala os no por mais ele
        ela você eu isso está é foi meu seu sim""",
    "German": """der die das und ist nicht ein eine ich sie wie sagt man zu den mit auf für von dem
        sich er wir was noch bitte""",
    "Russian": """и в не на что как он она это с по я вы мы они его но за то будет сказать скажите
        да у был было""",
    "Indonesian": """yang dan itu ini dengan untuk tidak dari dalam akan saya kamu apa bagaimana ada
        dia mereka sudah bahasa kalau lagi di ke""",
    "Tok Pisin": "bilong long em ol na wanpela dispela yu mi olsem wanem tok bai stap mipela",
}
_LISTS = {language: frozenset(words.split()) for language, words in _COMMONEST.items()}
_CODE = re.compile(r"(en|eng|fr|fra|fre|es|spa|pt|por|de|deu|ru|rus|id|ind|tpi|zh|cmn)(-.*)?")
_WORD = regex.compile(r"[\p{L}\p{M}]+")
_HAN = regex.compile(r"\p{Han}")

# The least share of the tokens, by the number of different listed words among them. Running text
# in the language has 0.2 to 0.5; one short word, such as `de`, decides nothing.
_LEAST_SHARES = {3: 0.25, 4: 0.18, 6: 0.14}


def is_contact_code(code: str) -> bool:
    """Whether this is the ISO code of one of these languages, such as `fr` or `eng`."""
    return bool(_CODE.fullmatch(code.lower()))


def plain_words(labels: Iterable[str]) -> list[str]:
    """The runs of letters in these labels, in small letters."""
    return _WORD.findall(" ".join(labels).lower())


def contact_language(words: list[str]) -> str | None:
    """The language that these `plain_words` are in, if it is one of those listed, or Chinese."""
    if 2 * sum(bool(_HAN.match(word)) for word in words) > len(words):
        return "Chinese"
    share, language = max((share_in(language, words), language) for language in _LISTS)
    types = len(_LISTS[language].intersection(words))
    is_shown = any(types >= count and share >= least for count, least in _LEAST_SHARES.items())
    return language if is_shown else None


def likeness(words: list[str], model: list[str]) -> float:
    """How much these words are spelt like the `model`, where 1 is as much as the model's own are.

    It compares the runs of three letters in them with those in the first half of the model.
    """
    known = set(_trigrams(model[: len(model) // 2]))
    ours, own = _trigrams(words), _trigrams(model[len(model) // 2 :])
    shares = [sum(run in known for run in runs) / (len(runs) or 1) for runs in (ours, own)]
    return shares[0] / shares[1] if shares[1] else 1.0


def _trigrams(words: list[str]) -> list[str]:
    return [f" {word} "[start : start + 3] for word in words for start in range(len(word))]


def share_in(language: str, words: list[str]) -> float:
    """The share of the tokens that are among a language's commonest words."""
    return sum(word in _LISTS.get(language, ()) for word in words) / (len(words) or 1)
