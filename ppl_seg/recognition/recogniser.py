"""A recogniser for one language, learnt from a few minutes of it whose words are known."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.progress import Progress, silent
from ppl_seg.recognition.aligner import Alignment
from ppl_seg.recognition.alphabet import PAUSE, STATES, Alphabet
from ppl_seg.recognition.decoding import Decoded, Decoding, Letters, Word, decode
from ppl_seg.recognition.language import NO_WORD, compile_language
from ppl_seg.recognition.network import (
    UNKNOWN,
    Evidence,
    Labels,
    LetterNetwork,
    train,
)
from ppl_seg.storage.archive import flattened, members

_EDGE_SHAPE = np.array([0.3, 0.8, 1.0, 0.8, 0.3])  # an edge's target, in the frames around it
_NEAR = 20  # frames from a given word within which a quiet frame is taken for a pause
_TOUCHING = 2  # frames between given words that still follow each other
_MOST_FRAMES = 240_000  # that the network learns from: 40 minutes
_MOST_UTTERANCES = 4000  # in which new words are looked for, to bound the lexicon
_SHORTEST = 4  # frames of a stretch that could hold a word
_LEAST_FOUND = 0.15  # expected tokens, beside the likeliest, that put a new word in the lexicon
_PRIOR_VISITS, _PRIOR_DURATION = 10, 4.0  # a state lasts about four frames
_STAYING = 0.5, 0.9  # limits of a self-loop's probability


class Recognised(NamedTuple):
    """A token: its frames in the corpus, and the probability that it is each word."""

    first: int
    end: int
    words: Mapping[str, float]

    @property
    def confidence(self) -> float:
        """The probability that any word has these edges."""
        return min(sum(self.words.values()), 1.0)

    @property
    def shares(self) -> dict[str, float]:
        """The probability of each word, given the edges."""
        total = sum(self.words.values())
        return {word: probability / total for word, probability in self.words.items()}


@dataclass(frozen=True)
class Recogniser:
    """A hybrid recogniser with letters for phones, and an open vocabulary.

    Attributes:
        given: How often each word was given, and with the spelling "", a pause.
        pairs: How often each followed each other one.
        stay: (states,) the probability that a state lasts another frame.
        found: Expected counts of words, given or new, in the speech that was not labelled.
    """

    alphabet: Alphabet
    network: LetterNetwork
    given: Mapping[str, int]
    pairs: Mapping[tuple[str, str], int]
    stay: np.ndarray
    found: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def learn(
        cls,
        sounds: Sounds,
        alphabet: Alphabet,
        alignments: Sequence[Alignment],
        pauses: np.ndarray,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> "Recogniser":
        """Learn from aligned words, and from the frames that are known to be `pauses`."""
        frames = sum(len(aligned.state) for aligned in alignments)
        labels = _frame_labels(sounds, alignments[:: 1 + frames // _MOST_FRAMES], pauses)
        network = train(
            sounds, labels, alphabet.states, len(alphabet.marks), rng, progress=progress
        )
        given, pairs = _count_words(alignments, (labels.state == PAUSE) | pauses, sounds.starts)
        return cls(alphabet, network, given, pairs, _staying(labels.state, alphabet.states))

    def with_new_words(
        self,
        sounds: Sounds,
        free: np.ndarray,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> "Recogniser":
        """This recogniser, with the words that recur in the `free` frames added to its lexicon.

        Each word's likeliest stretch is left out of its count, so that none vouches for itself.
        """
        counts: dict[Word, list[float]] = defaultdict(list)
        marks: dict[Letters, tuple[float, Letters]] = {}
        step = 1 + len(sounds.starts) // _MOST_UTTERANCES
        for _, decoded in self._decode(sounds, free, rng, progress, step):
            own: dict[Word, float] = defaultdict(float)
            for span in decoded.spans:
                for word, probability in span.words.items():
                    own[word] += probability
            for word, count in own.items():
                counts[word].append(count)
                if not isinstance(word, str):
                    marks[word] = max(marks.get(word, (0.0, ())), (count, decoded.marks[word]))
        found = {
            word if isinstance(word, str) else self.alphabet.spell(word, marks[word][1]): others
            for word, each in counts.items()
            if word and (others := sum(each) - max(each)) >= _LEAST_FOUND
        }
        return replace(self, found=found)

    def recognise(
        self,
        sounds: Sounds,
        free: np.ndarray,
        rng: np.random.Generator,
        progress: Progress = silent,
    ) -> list[Recognised]:
        """The tokens in the `free` frames, in order."""
        tokens, spelt = [], {}
        for start, decoded in self._decode(sounds, free, rng, progress):
            for first, end, words in decoded.best:
                for new in words:
                    if not isinstance(new, str) and new not in spelt:
                        spelt[new] = self.alphabet.spell(new, decoded.marks[new])
                said = {w if isinstance(w, str) else spelt[w]: p for w, p in words.items() if w}
                tokens.append(Recognised(start + first, start + end, said))
        return tokens

    def letter_frames(self, sounds: Sounds) -> np.ndarray:
        """(frames, letters) the square roots of each letter's probability."""
        prior = self.network.state_prior.numpy()
        letters = np.empty((len(sounds.mfcc), len(self.alphabet.bases)), np.float16)
        utterances = np.arange(len(sounds.starts) - 1)
        for start, heard in zip(
            sounds.starts, self.network.evidence(sounds, utterances), strict=False
        ):
            states = np.exp(heard.state + prior)[:, 1:].reshape(len(heard.state), -1, STATES)
            letters[start : start + len(states)] = np.sqrt(states.sum(axis=2))
        return letters

    def stored(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """A header and arrays for an archive."""
        header = {
            "bases": self.alphabet.bases,
            "marks": self.alphabet.marks,
            "given": dict(self.given),
            "pairs": [[*pair, count] for pair, count in self.pairs.items()],
            "found": dict(self.found),
            "stay": self.stay.tolist(),
        }
        return header, flattened({"network": self.network.to_arrays()})

    @classmethod
    def restored(cls, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> "Recogniser":
        """The recogniser that was `stored`."""
        return cls(
            Alphabet(tuple(header["bases"]), tuple(header["marks"])),
            LetterNetwork.from_arrays(members(arrays, "network")),
            header["given"],
            {(before, word): count for before, word, count in header["pairs"]},
            np.array(header["stay"]),
            header["found"],
        )

    def _decode(
        self,
        sounds: Sounds,
        free: np.ndarray,
        rng: np.random.Generator,
        progress: Progress,
        step: int = 1,
    ) -> Iterator[tuple[int, Decoded]]:
        """Each free stretch of every `step`th utterance: its first frame, and its words."""
        language = compile_language(self.alphabet, self.given, self.pairs, self.found, self.stay)
        marks_prior = self.network.marks_prior.numpy()
        utterances = np.flatnonzero(np.logical_or.reduceat(free, sounds.starts[:-1]))[::step]
        evidence = self.network.evidence(sounds, utterances)
        for utterance in progress(utterances.tolist(), desc="recognising"):
            start, end = sounds.starts[utterance : utterance + 2].tolist()
            heard = next(evidence)
            changes = np.flatnonzero(np.diff(free[start:end], prepend=False, append=False))
            for a, b in changes.reshape(-1, 2).tolist():
                if b - a >= _SHORTEST:
                    stretch = Evidence(heard.state[a:b], heard.marks[a:b], heard.edge[a:b])
                    yield start + a, decode(language, stretch, marks_prior, rng, Decoding())


def _frame_labels(sounds: Sounds, alignments: Sequence[Alignment], pauses: np.ndarray) -> Labels:
    """What the alignments say of each frame, with the pauses beside them."""
    frames = len(sounds.mfcc)
    state, marks = np.full(frames, UNKNOWN), np.full(frames, UNKNOWN)
    is_edge, near = np.zeros(frames + 1), np.zeros(frames, bool)
    for aligned in alignments:
        first, end = aligned.passage.first, aligned.passage.end
        state[first:end], marks[first:end] = aligned.state, aligned.marks
        is_edge[aligned.spans] = 1
        utterances = sounds.utterance_of(np.array([first, end - 1]))
        low, high = sounds.starts[utterances[0]], sounds.starts[utterances[1] + 1]
        near[max(first - _NEAR, low) : min(end + _NEAR, high)] = True
    silent_frames = pauses if sounds.quiet is None else pauses | sounds.quiet
    state[near & silent_frames & (state == UNKNOWN)] = PAUSE
    marks[state == PAUSE] = UNKNOWN
    reach = len(_EDGE_SHAPE) // 2
    edge = np.convolve(is_edge, _EDGE_SHAPE)[reach : reach + frames].clip(max=1)
    edge[(state == UNKNOWN) & (edge == 0)] = UNKNOWN
    return Labels(state, marks, edge.astype(np.float32))


def _count_words(
    alignments: Sequence[Alignment], pauses: np.ndarray, starts: np.ndarray
) -> tuple[Counter[str], Counter[tuple[str, str]]]:
    """Counts of words and pauses, and of pairs. A word beside unlabelled speech makes no pair."""
    tokens = sorted(
        (first, end, word)
        for aligned in alignments
        for (first, end), word in zip(aligned.spans.tolist(), aligned.passage.words, strict=True)
    )
    breaks, opening = np.append(pauses, True), set(starts.tolist())
    breaks[starts] = True
    given, pairs = Counter(word for _, _, word in tokens), Counter[tuple[str, str]]()
    touching = [b[0] - a[1] <= _TOUCHING and b[0] not in opening for a, b in pairwise(tokens)]
    for index, (first, end, word) in enumerate(tokens):
        if index and touching[index - 1]:
            pairs[tokens[index - 1][2], word] += 1
        elif breaks[max(first - _NEAR, 0) : first + 1].any():
            pairs[NO_WORD, word] += 1
        if not (index < len(touching) and touching[index]) and breaks[end : end + _NEAR].any():
            pairs[word, NO_WORD] += 1
            given[NO_WORD] += 1
    return given, pairs


def _staying(state: np.ndarray, states: int) -> np.ndarray:
    """Each state's self-loop, from the mean length of its visits."""
    last = state[np.flatnonzero(np.diff(state, append=UNKNOWN))]
    visits = np.bincount(last[last != UNKNOWN], minlength=states) + _PRIOR_VISITS
    frames = np.bincount(state[state != UNKNOWN], minlength=states)
    return (1 - visits / (frames + _PRIOR_VISITS * _PRIOR_DURATION)).clip(*_STAYING)
