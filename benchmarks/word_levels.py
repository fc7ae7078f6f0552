"""How well `segment` chooses the level of words, with each language left out of the fit in turn.

From the root of the checkout: python -m benchmarks.word_levels CACHE SOURCE...

A SOURCE is a Universal Dependencies treebank's folder, or a text with its spaces. `SOURCE:N` takes
its first N symbols; a treebank gives 50,000 by default. Sources whose names start alike, up to a
hyphen, are one language. Each is sampled once, and kept in the folder CACHE. The weights that are
printed last are those of ppl_seg/segmenters/adaptor/signs.py.

They were fitted on these, of which the starred gave a second sample of 10,000 or 12,000 symbols:

- the treebanks Bambara-CRB*, Basque-BDT, Chukchi-HSE, Erzya-JR, Finnish-FTB*, German-PUD,
  Highland_Puebla_Nahuatl-ITML, Indonesian-PUD*, Kiche-IU, Latin-Perseus, North_Sami-Giella,
  Russian-PUD, Slovenian-SST*, Spanish-PUD, Turkish-IMST*, Uyghur-UDT, Vietnamese-VTB*, Welsh-CCG*
  and Wolof-WTB*;
- brent*, french*, kichwa* and mboshi*, whole and with the default's three chains; 50,000 symbols of
  brent-spelled*; 12,000 of hungarian; and the demo's text, as English.
"""

import argparse
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from statistics import fmean

import numpy as np

from grammars.adaptor.forest import Forest
from ppl_seg.corpus.text.reading import Text
from ppl_seg.segmenters import AdaptorGrammar
from ppl_seg.segmenters.adaptor.respacing import words_of
from ppl_seg.segmenters.adaptor.samples import Samples
from ppl_seg.segmenters.adaptor.signs import AFFIX_THRESHOLD, read_signs
from ppl_seg.segmenters.adaptor.word_level import Choice, by_depth, by_length
from ppl_seg.segmenters.base import Boundaries

DEPTHS = np.arange(0.1, 3.5, 0.1)
TREEBANK_SYMBOLS = 50_000
SOFTNESS = 1.5  # points of token F: depths within about this of the best share in the target


def clauses(treebank: Path) -> Iterator[str]:
    """The stretches between punctuation marks and numbers, in lower case."""
    for path in sorted(treebank.glob("*.conllu")):
        for sentence in re.findall("^# text = (.*)", path.read_text("utf-8"), re.MULTILINE):
            text = unicodedata.normalize("NFC", sentence.replace("İ", "i").lower())
            text = re.sub(r"(?<=\w)[-'’](?=\w)", "", text)
            kept = (c if c == " " or unicodedata.category(c)[0] in "LM" else "\n" for c in text)
            yield from (line for line in "".join(kept).split("\n") if len(line.strip()) > 1)


def read_source(path: Path, symbols: int | None) -> Text:
    lines = list(clauses(path)) if path.is_dir() else path.read_text("utf-8").splitlines()
    if symbols := symbols or (TREEBANK_SYMBOLS if path.is_dir() else None):
        sizes = np.cumsum([len(line.replace(" ", "")) for line in lines])
        lines = lines[: np.searchsorted(sizes, symbols) + 1]
    return Text.from_lines(lines)


def measure(samples: Samples, forests: Sequence[Forest], true: Sequence[Boundaries]) -> dict:
    """The signs of one text, and its token F under each way to cut it, before any joining."""
    starts = np.cumsum([0, *map(len, samples.utterances)])

    def flat(inside: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate([[np.inf], *(np.append(values, np.inf) for values in inside)])

    is_true = np.isin(np.arange(starts[-1] + 1), starts)
    is_true[[start + cut for start, cuts in zip(starts, true, strict=False) for cut in cuts]] = True

    def token_f(is_found: np.ndarray) -> float:
        edges = np.flatnonzero(is_found)
        right = is_true[edges[:-1]] & is_true[edges[1:]] & (np.diff(np.cumsum(is_true)[edges]) == 1)
        return float(200 * right.sum() / (len(edges) + is_true.sum() - 2))

    depths = flat(samples.depths())
    levels = [token_f(flat(samples.at(level).probabilities()) > 0.5) for level in range(4)]

    def by_lines(lines: Sequence) -> float:
        level, depth = by_length(samples, fmean(map(len, chain.from_iterable(lines))))
        return levels[level] if depth is None else token_f(depths > depth)

    lines = list(map(words_of, samples.utterances, true))
    return {
        "signs": read_signs(samples, forests),
        "levels": levels,
        "depths": [token_f(depths > depth) for depth in DEPTHS],
        "length": by_lines(lines),
        "ten lines": by_lines([lines[i * len(lines) // 10] for i in range(10)]),
    }


def sample_and_measure(text: Text) -> dict:
    segmenter = AdaptorGrammar(grammar="colloc3-syll-func", sweeps=60).fit(text.utterances)
    return measure(segmenter._latest, segmenter._states.forests, text.boundaries)


def score(result: dict, choice: Choice) -> float:
    if choice.depth is None:
        return result["levels"][choice.level]
    return float(np.interp(choice.depth, DEPTHS, result["depths"]))


def report(results: dict[str, dict]) -> None:
    curves = np.array([result["depths"] for result in results.values()])
    shares = np.exp((curves - curves.max(1, keepdims=True)) / SOFTNESS)
    targets = shares @ DEPTHS / shares.sum(1)
    targets[targets < 1] = 0.5  # all of these mean the first level
    signs = np.array([[1, *result["signs"][1:]] for result in results.values()])
    is_weighed = np.array([result["signs"][0] <= AFFIX_THRESHOLD for result in results.values()])
    languages = np.array([name.split("-")[0] for name in results])
    rows, errors = {}, []
    for index, (name, result) in enumerate(results.items()):
        others = is_weighed & (languages != languages[index])
        depth = signs[index] @ np.linalg.lstsq(signs[others], targets[others], rcond=None)[0]
        depth = depth if is_weighed[index] else 1.5
        errors.append(depth - targets[index])
        affix_rule = result["levels"][int(not is_weighed[index])]
        chosen = score(result, by_depth(depth)), result["ten lines"], result["length"]
        best = max(result["depths"] + result["levels"])
        rows[name] = [targets[index], depth, *result["levels"][:3], affix_rule, *chosen, best]
    rows["mean"] = np.mean(list(rows.values()), 0)
    print("| text | best depth | predicted | Word | ComplexWord | Colloc2,FuncWord3 ", end="")
    print("| affix score alone | signs | ten lines | word length | best |\n" + "| --- " * 11 + "|")
    for name, row in rows.items():
        print(f"| {name} |", " | ".join(f"{value:.1f}" for value in row), "|")
    weights = np.linalg.lstsq(signs[is_weighed], targets[is_weighed], rcond=None)[0]
    print(f"\n{len(set(languages))} languages; standard error of depth {np.std(errors):.2f}")
    print("intercept and weights:", weights.round(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path)
    parser.add_argument("sources", nargs="*")
    arguments = parser.parse_args()
    arguments.cache.mkdir(parents=True, exist_ok=True)
    for source in arguments.sources:
        path, symbols = re.fullmatch(r"(.*?)(?::(\d+))?", source).groups()
        name = "-".join(filter(None, [Path(path).stem.removeprefix("UD_").lower(), symbols]))
        if not (kept := arguments.cache / f"{name}.json").exists():
            text = read_source(Path(path), symbols and int(symbols))
            kept.write_text(json.dumps(sample_and_measure(text)))
    report({p.stem: json.loads(p.read_text()) for p in sorted(arguments.cache.glob("*.json"))})


if __name__ == "__main__":
    main()
