"""From alignments to what the networks learn: a label for each frame."""

from collections.abc import Sequence

import numpy as np

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.recognition.aligner import Alignment
from ppl_seg.recognition.alphabet import PAUSE, STATES
from ppl_seg.recognition.network import UNKNOWN, Labels

_EDGE_SHAPE = np.array([0.3, 0.8, 1.0, 0.8, 0.3])  # an edge's target, in the frames around it
_NEAR = 20  # frames from a given word within which a quiet frame is taken for a pause
_PRIOR_VISITS, _PRIOR_DURATION = 10, 4.0  # a state lasts about four frames
_PRIOR_PAIRS = 0.5  # added to the count of each pair of letters
_STAYING = 0.5, 0.9  # limits of a self-loop's probability


def frame_labels(sounds: Sounds, alignments: Sequence[Alignment], pauses: np.ndarray) -> Labels:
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


def staying(state: np.ndarray, states: int) -> np.ndarray:
    """Each state's self-loop, from the mean length of its visits."""
    last = state[np.flatnonzero(np.diff(state, append=UNKNOWN))]
    visits = np.bincount(last[last != UNKNOWN], minlength=states) + _PRIOR_VISITS
    frames = np.bincount(state[state != UNKNOWN], minlength=states)
    return (1 - visits / (frames + _PRIOR_VISITS * _PRIOR_DURATION)).clip(*_STAYING)


def letter_bigram(alignments: Sequence[Alignment], letters: int) -> np.ndarray:
    """(2 + letters, 1 + letters) P(letter | the one before), laid out as `Letters.bigram`."""
    counts = np.full((2 + letters, 1 + letters), _PRIOR_PAIRS)
    for aligned in alignments:
        entered = aligned.state[np.diff(aligned.state, prepend=UNKNOWN) != 0]
        said = (entered[(entered == PAUSE) | (entered % STATES == 1)] + STATES - 1) // STATES
        np.add.at(counts, (np.append(1 + letters, said)[:-1], said), 1)
    return counts / counts.sum(axis=1, keepdims=True)
