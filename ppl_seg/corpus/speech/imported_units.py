"""Another learner's units, laid over a corpus's frames."""

import logging
from collections import defaultdict
from pathlib import Path

import numpy as np

from acoustic.frames import FRAME_RATE
from acoustic.segments import SILENCE, Segments
from ppl_seg.corpus.annotations.interval import is_speech
from ppl_seg.corpus.annotations.intervals import read_found
from ppl_seg.corpus.decoding import match_key
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

MAX_UNITS = 256  # the channel has K³ parameters
_LEAST_COVERED = 1 / 3  # of the frames of utterances, below which the units are of other speech


def read_units(path: Path, speech: Speech, encoding: str | None = None) -> Segments:
    """Labels are numbered in order of first use. Frames that no interval covers are silence."""
    numbers: dict[str, int] = {}
    rows = defaultdict(list)
    for name, onset, offset, label in read_found(path, "units", encoding):
        number = numbers.setdefault(label, len(numbers) + 1) if is_speech(label) else SILENCE
        rows[match_key(name)].append(
            (round(onset * FRAME_RATE), round(offset * FRAME_RATE), number)
        )
    if len(numbers) >= MAX_UNITS:
        raise InputError(
            f"{path}: has {len(numbers)} different units; the limit is {MAX_UNITS - 1}"
        )

    starts = speech.frames.starts
    unit = np.full(starts[-1], SILENCE, np.int32)
    edge = np.zeros(starts[-1] + 1, bool)
    edge[starts] = True
    tables = {name: np.array(table) for name, table in rows.items()}
    for u, recording in enumerate(speech.utterance_recording):
        name = speech.recordings[recording].name
        if match_key(name) not in tables:
            raise InputError(f"{path}: has no units for the recording '{name}'")
        table, shift = tables[match_key(name)], starts[u] - speech.utterance_offset[u]
        spans = np.clip(table[:, :2] + shift, starts[u], starts[u + 1])
        for row in np.flatnonzero(spans[:, 0] < spans[:, 1]):
            unit[spans[row, 0] : spans[row, 1]] = table[row, 2]
            edge[spans[row]] = True
    if not unit.any():
        raise InputError(f"{path}: no unit lies within the speech; are its times in seconds?")
    if (covered := np.mean(unit != SILENCE)) < _LEAST_COVERED:
        note = "%s: its units cover only %.0f%% of the speech; are its times in seconds?"
        logger.warning(note, path, 100 * covered)
    edges = np.flatnonzero(edge)
    return Segments(unit[edges[:-1]], edges)
