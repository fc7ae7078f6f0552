"""Making voices alike, by one rotation of the cepstra for each speaker. No label is used.

A longer vocal tract moves every formant down, which mixes neighbouring cepstra. So a rotation
starts from the best warp of the frequency axis (linear VTLN), and EM then fits it to a mixture of
other voices, as fMLLR would. Rotations keep volumes, so likelihoods need no Jacobian.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from acoustic.frontend.bands import BANDS, CEPSTRA, LOWEST_HZ

SAMPLE = 8_000
"""Frames of a speaker, or of all of them for a mixture, that are enough."""
FEWEST = 300
"""Frames. A speaker with fewer is left as they are."""

_WARPS = np.exp(np.linspace(-0.3, 0.3, 13))
_KNEE = 0.7  # of the band; above it a warp bends, so as to keep the top frequency
_DECAY = 0.7  # the deviation of cepstrum n falls with about this power of n + 1
_HEARD = 2 * CEPSTRA  # cepstra and deltas
_COMPONENTS, _ITERATIONS = 64, 10
_PRIOR = 300  # the best warp counts as this many frames


class Voice(NamedTuple):
    """A mixture of diagonal Gaussians over standardised cepstra and their deltas."""

    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @classmethod
    def fit(cls, frames: np.ndarray) -> "Voice":
        """By EM, from evenly spaced frames."""
        from scipy.special import softmax  # SciPy loads slowly, and only fitting needs it

        x = frames[:: len(frames) // (2 * SAMPLE) + 1, :_HEARD].astype(np.float64)
        count = min(_COMPONENTS, len(x) // 50)
        means = x[np.linspace(0, len(x) - 1, count).astype(int)]
        voice = cls(np.full(count, 1 / count), means, np.ones_like(means))
        for _ in range(_ITERATIONS):
            shares = softmax(voice.log_joint(x), axis=1)
            sizes = shares.sum(axis=0)[:, None] + 1  # with one standard frame as a prior
            means = shares.T @ x / sizes
            voice = cls(sizes[:, 0] / sizes.sum(), means, (shares.T @ x**2 + 1) / sizes - means**2)
        return voice

    def log_joint(self, x: np.ndarray) -> np.ndarray:
        """(frames, components), up to a constant."""
        weights, means, variances = self
        fixed = np.log(weights) - (means**2 / variances + np.log(variances)).sum(axis=1) / 2
        return fixed + x @ (means / variances).T - x**2 @ (0.5 / variances).T

    def rotation(self, frames: np.ndarray, bandwidth: float) -> np.ndarray:
        """(13, 13) that which makes a speaker's standardised `frames` sound most like this."""
        from scipy.linalg import polar
        from scipy.special import logsumexp, softmax

        x = frames[:, :_HEARD].astype(np.float64)
        few = x[:: len(x) // (SAMPLE // 4) + 1]
        warps = (warp(factor, bandwidth) for factor in _WARPS)
        start = max(warps, key=lambda r: logsumexp(self.log_joint(rotated(few, r)), axis=1).sum())
        rotation = start
        for _ in range(_ITERATIONS):
            expected = softmax(self.log_joint(rotated(x, rotation)), axis=1) @ self.means
            agreement = expected.reshape(-1, CEPSTRA).T @ x.reshape(-1, CEPSTRA)
            rotation = polar(agreement + _PRIOR * start)[0]
        return rotation


def common_voice(
    speakers: Mapping[str, np.ndarray], bandwidth: float
) -> tuple[Voice, dict[str, np.ndarray]]:
    """The voice amid those of two or more `speakers`' frames, and each one's rotation to it.

    A mixture of all voices would give each its own components, and so nothing to move towards.
    Each half of the speakers is therefore fitted to the other half.
    """
    from scipy.linalg import polar

    names = sorted(speakers, key=lambda name: (-len(speakers[name]), name))
    rotations = dict.fromkeys(names, np.eye(CEPSTRA))

    def voice_of(some: list[str]) -> Voice:
        return Voice.fit(np.concatenate([rotated(speakers[n], rotations[n]) for n in some]))

    evens, odds = names[::2], names[1::2]
    for moved, held in (names[1:], names[:1]), (evens, odds), (odds, evens):
        voice = voice_of(held)
        rotations |= {name: voice.rotation(speakers[name], bandwidth) for name in moved}
    middle = polar(sum(rotations.values()))[0]  # an unknown speaker, unrotated, is then near it
    rotations |= {name: middle.T @ rotation for name, rotation in rotations.items()}
    return voice_of(names), rotations


def rotated(features: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    """(frames, a multiple of 13) features, with the cepstra and each order of deltas rotated."""
    return (features.reshape(-1, CEPSTRA) @ rotation.T).reshape(features.shape)


def warp(factor: float, bandwidth: float) -> np.ndarray:
    """(13, 13) the rotation of standardised cepstra that best divides frequencies by `factor`."""
    from scipy.fft import idct
    from scipy.linalg import polar

    mels = np.linspace(np.log1p(LOWEST_HZ / 700), np.log1p(bandwidth / 700), BANDS + 2)[1:-1]
    knee = _KNEE * bandwidth / max(factor, 1)
    hertz = np.interp(700 * np.expm1(mels), [0, knee, bandwidth], [0, factor * knee, bandwidth])
    cosines = idct(np.eye(CEPSTRA), n=BANDS, norm="ortho")
    warped = np.stack([np.interp(np.log1p(hertz / 700), mels, cosine) for cosine in cosines])
    deviations = np.arange(1, CEPSTRA + 1) ** -_DECAY
    return polar(cosines @ warped.T * deviations / deviations[:, None])[0]
