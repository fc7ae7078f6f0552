"""A short stretch of a recording as frames that match a corpus's, for searching it."""

from contextlib import closing
from pathlib import Path

import numpy as np

from acoustic.audio.files import AudioError
from acoustic.audio.sound import SAMPLE_RATE, read_mono
from acoustic.frames import FRAME_RATE, Frames
from acoustic.frontend.analyser import Analyser, FrontEnd, Utterances
from acoustic.frontend.mfcc import DIMENSIONS
from acoustic.frontend.normalisation import Moments, Normalisation
from acoustic.frontend.spool import Spool
from acoustic.frontend.voice_activity import VoiceActivity
from ppl_seg.corpus.speech.checks import (
    check_all,
    check_kind,
    common_bandwidth,
    open_features,
    refuse,
)
from ppl_seg.corpus.speech.encoded import Encoded, FittedEncoder
from ppl_seg.corpus.speech.encoding import encode_clip
from ppl_seg.corpus.speech.recordings import PathLike, Source, check_stretch, read_stretch
from ppl_seg.errors import InputError

LONGEST_QUERY = 60.0
"""In seconds."""

_CONTEXT = 30 * FRAME_RATE  # frames on each side, from which noise, gain and channel are judged
_ENCODER_CONTEXT = FRAME_RATE  # frames on each side
_HOP = SAMPLE_RATE // FRAME_RATE


def read_query(
    path: PathLike,
    normalisation: Normalisation,
    start: float = 0.0,
    end: float | None = None,
    settings: FrontEnd = FrontEnd(),  # noqa: B008 (frozen)
    speaker: str | None = None,
) -> Frames:
    """Seconds `start` to `end` of audio or features as one utterance, less its silent edges.

    `speaker` names one of the corpus's speakers, if the stretch is known to be theirs.
    """
    return _read(Path(path), normalisation, start, end, settings, speaker)[0]


def read_encoded_query(
    path: Path,
    normalisation: Normalisation,
    encoder: FittedEncoder,
    start: float,
    end: float | None,
    settings: FrontEnd,
) -> tuple[Frames, Encoded]:
    """`read_query`, and the same frames as a corpus's `encoder` hears them."""
    frames, first = _read(path, normalisation, start, end, settings, None)
    length = len(frames.features)
    # The encoder hears the speech on each side too, as it did around the corpus's words.
    origin, stop = max(0, first - _ENCODER_CONTEXT), first + length + _ENCODER_CONTEXT
    origin += (first - origin) % 2  # its steps are of two frames
    sound = read_stretch(path, origin / FRAME_RATE, stop / FRAME_RATE, settings.channel)
    wider = encode_clip(encoder, sound, 0, max(len(sound) // _HOP, first + length - origin))
    states = wider.states[(first - origin) // 2 :]
    return frames, Encoded(states, np.array([0, len(states)]), frames.starts, encoder)


def _read(
    path: Path,
    normalisation: Normalisation,
    start: float,
    end: float | None,
    settings: FrontEnd,
    speaker: str | None,
) -> tuple[Frames, int]:
    """The frames, and the number of the first in its recording."""
    source = Source("query", path)
    check_stretch(source.path, start, end)
    check_kind([source], normalisation)
    files, skipped = check_all([source], settings.channel, normalisation.dimensions)
    if skipped:
        raise refuse(skipped)
    first = round(start * FRAME_RATE)
    limit = first + round(LONGEST_QUERY * FRAME_RATE) + 1
    stop = limit if end is None else min(limit, max(first + 1, round(end * FRAME_RATE)))
    level = quiet = None
    if source.is_audio:
        bandwidth = common_bandwidth(files, normalisation.bandwidth)
        query, around, raw, first = _analyse(source.path, first, stop, settings, bandwidth)
        level, quiet = query.level, query.quiet
    else:
        raw = open_features(source.path)[first:stop].astype(np.float32)
        check_length(source.path, first, len(raw))
        around = Moments.of(raw)
    features = normalisation.in_common_voice(
        normalisation.scale(around, speaker).apply(raw), speaker
    )
    landmark = np.ones(len(features) + 1, bool)
    frames = Frames(
        features,
        np.array([0, len(features)], np.int64),
        landmark,
        level,
        quiet,
        kind=normalisation.frame_kind,
    )
    return frames, first


def _analyse(
    path: Path, first: int, stop: int, settings: FrontEnd, bandwidth: float
) -> tuple[Utterances, Moments, np.ndarray, int]:
    """The stretch, the moments of the speech around it, its features and its first frame."""
    origin = max(0, first - _CONTEXT)
    try:
        sound = read_mono(
            path, origin / FRAME_RATE, (stop + _CONTEXT) / FRAME_RATE, settings.channel
        )
    except AudioError as error:
        raise InputError(f"{path}: {error}") from error
    frames = -(-len(sound) * FRAME_RATE // SAMPLE_RATE)
    check_length(path, first, min(stop, origin + frames) - first)

    def trimmed(activity: VoiceActivity) -> np.ndarray:
        spans = np.clip(activity.spans, first - origin, stop - origin)
        spans = spans[spans[:, 0] < spans[:, 1]]
        if not len(spans):
            raise InputError(f"{path}: no speech in that stretch, only silence or steady noise")
        return np.array([[spans[0, 0], spans[-1, 1]]])

    with closing(Spool(DIMENSIONS)) as spool:
        analyser = Analyser(settings, bandwidth, spool)
        query = analyser.cut(analyser.listen([sound]), trimmed)
        around = analyser.cut(analyser.listen([sound]))
        analyser.finish()
        assert query.moments and around.moments
        features = spool.read(0, query.moments.frames)
        return query, around.moments, features, origin + int(query.spans[0, 0])


def check_length(path: Path, first: int, frames: float) -> None:
    """Refuse a query of no `frames`, or of too many."""
    if frames <= 0:
        raise InputError(f"{path}: the recording ends before {first / FRAME_RATE:g} s")
    if frames > LONGEST_QUERY * FRAME_RATE:
        raise InputError(f"{path}: a query may last {LONGEST_QUERY:g} s; give a start and an end")
