"""Written texts and word lists, weighed by how well they predict held-out transcripts."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np

from ppl_seg.corpus.annotations.orthography import letters_of
from ppl_seg.infer.recogniser_settings import Recognition
from ppl_seg.recognition.alphabet import Alphabet, written
from ppl_seg.recognition.language import Language, Text
from ppl_seg.supervision.record import Supervision

logger = logging.getLogger(__name__)

_WEIGHTS = 1.0, 0.3, 0.1, 0.03
_LEAST_GAIN = 0.005  # of the transcripts' log probability, below which a text is not used
_FOREIGN = 0.02  # of a text's words that have letters which no transcript has, before we say so
_TRIED_WORDS = 200_000  # of a text, on which its weight is chosen


def weighed_texts(
    supervision: Supervision,
    transcripts: Sequence[str],
    folds: np.ndarray,
    alphabet: Alphabet,
    settings: Recognition,
) -> Text:
    """The lines of each text and word list that helps, with the weight at which it helps most."""
    files = defaultdict(list)
    for statement in supervision.of("text", "headword"):
        files[statement.file].append(supervision.words(statement.text))
    kept: list[Text] = []
    for file, sentences in files.items():
        name = PureWindowsPath(file).name
        lines = _in_known_letters(name, sentences, alphabet)
        step = 1 + sum(line.count(" ") + 1 for line in lines) // _TRIED_WORDS
        others = Text.joined([Text.of(transcripts), *kept])
        weight = _best_weight(others, lines[::step], folds, alphabet, settings)
        if weight:
            logger.info(
                "%s: each of its %d lines counts as %g transcripts", name, len(lines), weight
            )
            kept.append(Text.of(lines, weight))
        else:
            note = "%s: is not used, as it does not help to predict the transcripts; %s"
            logger.warning(note, name, "is it in their language and spelling?")
    return Text.joined(kept)


def _best_weight(
    others: Text, lines: Sequence[str], folds: np.ndarray, alphabet: Alphabet, settings: Recognition
) -> float:
    """`others` begins with the transcripts, which have these `folds`."""
    if not lines or folds.max() < 0:
        return float(bool(lines))
    language = Language(Text.joined([others, Text.of(lines)]), alphabet, settings)

    def held_out(weight: float) -> float:
        total = 0.0
        for fold in range(folds.max() + 1):
            weights, own = (
                np.r_[others.weights, [weight] * len(lines)],
                np.flatnonzero(folds == fold),
            )
            weights[own] = 0
            total += language.log_probabilities(weights)[own].sum()
        return total

    best, weight = max((held_out(weight), weight) for weight in _WEIGHTS)
    return weight if best > (1 - _LEAST_GAIN) * held_out(0.0) else 0.0


def _in_known_letters(name: str, sentences: Sequence[list[str]], alphabet: Alphabet) -> list[str]:
    """The lines, broken at each word with a letter whose sound is not known."""
    counts = Counter(word for words in sentences for word in words)
    foreign, unknown = Counter[str](), set()
    for word, count in counts.items():
        for letter in letters_of(word):
            if letter.base not in alphabet.bases or letter.marks not in alphabet.marks:
                foreign[written([letter])] += count
                unknown.add(word)
    if (share := sum(counts[word] for word in unknown) / max(counts.total(), 1)) > _FOREIGN:
        letters = " ".join(letter for letter, _ in foreign.most_common(8))
        note = "%s: %.0f%% of its words are left out, for letters that the transcripts lack: %s"
        logger.warning(note, name, 100 * share, letters)
    marked = (" ".join("\n" if word in unknown else word for word in words) for words in sentences)
    return [part.strip() for line in marked for part in line.split("\n") if part.strip()]
