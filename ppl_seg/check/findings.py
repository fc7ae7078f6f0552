"""What a check finds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ppl_seg.errors import InputError
from ppl_seg.runs.estimate import cpu_seconds


class RecordingSummary(NamedTuple):
    """Audio has a `rate` in Hz and `channels`; an array of features has `dimensions`."""

    name: str
    path: Path
    seconds: float
    rate: int | None = None
    channels: int | None = None
    dimensions: int | None = None


class TierSummary(NamedTuple):
    """`kind` is `utterances`, `words`, `units` or `other`. `labels` is their number."""

    path: Path
    name: str
    kind: str
    speaker: str
    labels: int
    timed: bool


class Amount(NamedTuple):
    """A number of annotations, and the `seconds` that they last, or 0 if that is not known."""

    annotations: int
    seconds: float


class TranscriptSummary(NamedTuple):
    """What a run would take from some files that go together, such as a folder's ELAN files.

    Attributes:
        files: Their path, or a pattern for them.
        amounts: Of each kind that they have: `transcript`, `empty`, `translation` and
            `other speech`.
        tiers: The names of the tiers that each kind is in.
        partial: The number of transcripts with a part that was not understood.
        letters: The transcripts' letters, the commonest first.
        marks: The marks of tone or length on those letters.
        signs: The signs that are read as part of the spelling.
    """

    files: str
    amounts: dict[str, Amount]
    tiers: dict[str, list[str]]
    partial: int
    letters: list[str]
    marks: list[str]
    signs: str


class TextSummary(NamedTuple):
    """`words` counts what the text's own spaces part, and `alphabet` its distinct symbols."""

    path: Path
    utterances: int
    words: int
    symbols: int
    alphabet: int


@dataclass
class Findings:
    """What `check_files` found.

    Attributes:
        recordings: Each readable one's name, path, seconds, and rate and channels or dimensions.
        tiers: Each annotation tier's path, name, kind, speaker, number of labels, and whether
            all of them are timed.
        texts: Each text's path, and its numbers of utterances, words, symbols and distinct symbols.
        speakers: The seconds of each speaker's recordings, if there is a list of speakers.
        left_out: The files that are none of these.
        errors: What would stop a command, each on a line that names the file.
        warnings: What would let it run, but may spoil the result.
        transcripts: For each set of transcripts or translations, how much is transcribed,
            translated and empty, the tiers that a run would use, and the letters.
        word_lists: The number of headwords in each dictionary.
    """

    recordings: list[RecordingSummary] = field(default_factory=list)
    tiers: list[TierSummary] = field(default_factory=list)
    texts: list[TextSummary] = field(default_factory=list)
    speakers: dict[str, float] = field(default_factory=dict)
    left_out: list[Path] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    transcripts: list[TranscriptSummary] = field(default_factory=list)
    word_lists: dict[Path, int] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        """The length of all recordings, pauses included."""
        return sum(recording.seconds for recording in self.recordings)

    @property
    def cpu_seconds(self) -> float:
        """About what `discover` would take with its defaults, if all of that is speech."""
        return cpu_seconds(self.seconds)


@contextmanager
def noting_errors(findings: Findings) -> Iterator[None]:
    """Bad input ends this block, but not the check."""
    try:
        yield
    except InputError as error:
        findings.errors.append(str(error))
    except OSError as error:
        findings.errors.append(f"{error.filename}: {str(error.strerror).lower()}")
