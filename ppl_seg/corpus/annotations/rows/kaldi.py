"""Kaldi's data folders: `text`, with `segments`, `utt2spk` and `wav.scp` beside it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from ppl_seg.corpus.annotations.interval import TO_THE_END, Interval, checked
from ppl_seg.corpus.annotations.tiers import Tier, untimed_tier
from ppl_seg.corpus.annotations.times import read_time
from ppl_seg.corpus.decoding import Source, read_lines
from ppl_seg.errors import InputError

KALDI_FILES = ("text", "segments", "utt2spk", "wav.scp", "spk2utt")
_SOUND_FILE = re.compile(r"[^|]+?\.(?:wav|flac|ogg|opus|mp3|m4a|sph|mp4)\b", re.IGNORECASE)


def is_kaldi_text(path: Source) -> bool:
    """Whether this is the `text` of a data folder."""
    file = Path(path)
    return file.name == "text" and any(file.with_name(n).is_file() for n in KALDI_FILES[1:])


def kaldi_tiers(lines: Sequence[str], path: Path, encoding: str | None) -> list[Tier]:
    """Each speaker's utterances. With no `segments`, each is a whole recording.

    `wav.scp` only lends the names of the sound files. Its commands are never run.
    """

    def beside(name: str) -> dict[str, tuple[int, str]]:
        file = path.with_name(name)
        return _by_id(read_lines(file, encoding), file) if file.is_file() else {}

    texts, segments, speakers = _by_id(lines, path), beside("segments"), beside("utt2spk")
    media = {
        recording: PureWindowsPath(sound[0].split()[-1] if "|" in source else sound[0]).stem
        for recording, (_, source) in beside("wav.scp").items()
        if (sound := _SOUND_FILE.search(source))
    }
    tiers: dict[str, list[Interval]] = defaultdict(list)
    for utterance in texts | segments:
        line, label = texts.get(utterance, (0, ""))
        said = Interval(utterance, 0.0, TO_THE_END, label)
        if utterance in segments:
            line, segment = segments[utterance]
            said = _segment(segment.split(), label, f"{path.with_name('segments')}: line {line}")
        elif segments:
            raise InputError(f"{path}: line {line}: `segments` has no utterance {utterance!r}")
        speaker = speakers.get(utterance, (0, ""))[1]
        tiers["" if speaker == utterance else speaker].append(said)  # Kaldi's way to know none
    if not segments:
        return [untimed_tier("", own, participant=who, media=media) for who, own in tiers.items()]
    return [
        Tier("", sorted(own), participant=speaker, type="transcription", media=media)
        for speaker, own in tiers.items()
    ]


def _segment(cells: list[str], label: str, where: str) -> Interval:
    if len(cells) < 3:
        raise InputError(f"{where}: needs `utterance recording start end`")
    onset, offset = read_time(cells[1], "onset", where), read_time(cells[2], "offset", where)
    if offset == -1:
        return checked(Interval(cells[0], onset, onset, label), where)._replace(offset=TO_THE_END)
    return checked(Interval(cells[0], onset, offset, label), where)


def _by_id(lines: Sequence[str], path: Path) -> dict[str, tuple[int, str]]:
    """The number of each line, and what follows its first field."""
    rows: dict[str, tuple[int, str]] = {}
    for number, line in enumerate(lines, 1):
        if cells := line.split(maxsplit=1):
            if cells[0] in rows:
                raise InputError(f"{path}: line {number}: has {cells[0]!r} a second time")
            rows[cells[0]] = number, "".join(cells[1:]).strip()
    return rows
