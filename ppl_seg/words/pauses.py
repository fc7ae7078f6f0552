"""Silence, breath and noise that the joint model left in its tokens, and that are no words."""

import numpy as np
from scipy.ndimage import binary_opening, gaussian_filter1d

from ppl_seg.words.lattice import stretches

_SILENT = -30.0  # dB, relative to the recording's speech
_SHORTEST = 5  # frames
_FAINT = 20  # frames; a whispered vowel or a weak fricative is no longer
_NEAR_PAUSE = 0.3  # of the way from the sound of pauses to that of speech
_FEWEST, _SAMPLE = 200, 60_000  # frames of pauses, or of speech, to learn from


def trimmed(
    tokens: np.ndarray, level: np.ndarray | None, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The tokens without the silence or breath before and after each stretch of speech.

    Left in, it makes the first words of all utterances alike. Also returns which tokens are left.
    """
    loud = np.flatnonzero(level > _SILENT) if level is not None else np.zeros(0, int)
    unchanged = tokens, np.ones(len(tokens), bool)
    if not len(loud):
        return unchanged
    runs = stretches(tokens, starts)
    first, last = np.searchsorted(loud, runs).T
    bounds = np.stack([loud[first.clip(max=len(loud) - 1)] - 1, loud[last - 1] + 2], axis=1)
    bounds[first == last] = 0
    own = bounds[np.searchsorted(runs[:, 0], tokens[:, 0], "right") - 1]
    inside = np.stack([np.maximum(tokens[:, 0], own[:, 0]), np.minimum(tokens[:, 1], own[:, 1])], 1)
    kept = inside[:, 1] - inside[:, 0] >= np.minimum(_SHORTEST, tokens[:, 1] - tokens[:, 0])
    return (inside[kept], kept) if kept.any() else unchanged


def with_faint_ends(tokens: np.ndarray, joint: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Give back to the `tokens` beside a pause some of what was `trimmed` from the `joint` ones."""
    runs = stretches(joint, starts)
    run = np.searchsorted(runs[:, 0], tokens[:, 0], "right") - 1
    opens, closes = np.diff(run, prepend=-1) > 0, np.diff(run, append=len(runs)) > 0
    wider = (tokens + np.array([-_FAINT, _FAINT])).clip(runs[run, :1], runs[run, 1:])
    return np.where(np.stack([opens, closes], axis=1), wider, tokens)


def without_noise(
    tokens: np.ndarray, features: np.ndarray, pauses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The tokens without the long stretches that sound far more like `pauses` than like speech.

    Features that come without audio have no loudness, so the joint model makes words of room noise.
    A token may be split in two. Also returns the token that each piece is of.

    Args:
        features: (frames, dimensions), standardised.
        pauses: (frames,) those that are known not to be speech.
    """
    edges = np.zeros(len(features) + 1, np.int8)
    edges[tokens[:, 0]] += 1
    edges[tokens[:, 1]] -= 1
    spoken = np.cumsum(edges[:-1], dtype=np.int8).astype(bool)
    unchanged = tokens, np.arange(len(tokens))
    if min(pauses.sum(), (spoken & ~pauses).sum()) < _FEWEST:
        return unchanged
    loudness = _loudness(features, pauses, spoken & ~pauses)
    spoken &= ~binary_opening(loudness < _NEAR_PAUSE, np.ones(_FAINT))
    cuts = np.union1d(tokens, np.flatnonzero(spoken[1:] != spoken[:-1]) + 1)
    pieces = np.stack([cuts[:-1], cuts[1:]], axis=1)[spoken[cuts[:-1]]]
    source = np.searchsorted(tokens[:, 0], pieces[:, 0], "right") - 1
    kept = np.diff(pieces)[:, 0] >= np.minimum(_SHORTEST, np.diff(tokens[source])[:, 0])
    return (pieces[kept], source[kept]) if kept.any() else unchanged


def _loudness(features: np.ndarray, pauses: np.ndarray, speech: np.ndarray) -> np.ndarray:
    """(frames,) a smoothed linear discriminant, whose median is 0 in pauses and 1 in speech."""
    quiet, loud = (
        np.asarray(features[frames[:: len(frames) // _SAMPLE + 1]], np.float64)
        for frames in (np.flatnonzero(pauses), np.flatnonzero(speech))
    )
    damped = np.atleast_2d(np.cov(loud.T)) + np.eye(features.shape[1])
    direction = np.linalg.solve(damped, loud.mean(axis=0) - quiet.mean(axis=0))
    level = gaussian_filter1d(features @ direction.astype(np.float32), 3)
    low, high = np.median(level[pauses]), np.median(level[speech])
    return (level - low) / (high - low) if high > low else np.ones(len(level))
