"""`ppl-seg check`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ppl_seg.cli.speech import options as shared
from ppl_seg.cli.text_options import Encoding, Tier

if TYPE_CHECKING:
    from ppl_seg.check.findings import Findings

_MOST_TEXTS = 20  # more are summed, as a corpus may have a transcript for each recording
_MOST_LETTERS = 100
_AMOUNTS = {
    "transcript": "transcribed",
    "empty": "empty, to be drafted",
    "translation": "translated, for --translations",
    "other speech": "other speech, left out",
}


def check(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT...", help="Recordings, annotations, texts, or folders."),
    ],
    speakers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Rows of `recording speaker`.")
    ] = None,
    channel: shared.Channel = None,
    encoding: Encoding = None,
    tier: Tier = None,
    translation_tier: shared.TranslationTier = None,
    letters: shared.Letters = None,
    keep_case: shared.KeepCase = False,
) -> None:
    """Say what files hold, what would go wrong, and how long a run would take.

    The exit status is 2 if there is an error, which would stop another command.
    """
    from ppl_seg.check.files import check_files

    findings = check_files(
        inputs,
        speakers=speakers,
        channel=channel,
        encoding=encoding,
        tier=tier,
        translation_tier=translation_tier,
        letters=letters,
        keep_case=keep_case,
    )
    for part in _recordings, _annotations, _transcripts, _texts, _problems:
        for line in part(findings):
            print(line)
    if findings.errors:
        raise typer.Exit(2)


def _recordings(findings: "Findings") -> Iterator[str]:
    if files := findings.recordings:
        yield f"{_count(len(files), 'recording')}, {_duration(findings.seconds)}"
        lengths = [file.seconds for file in files]
        if len(files) > 1:
            yield f"  lengths: {_duration(min(lengths))} to {_duration(max(lengths))}"
        tallied: dict[str, list[object]] = {
            "rates": [f"{file.rate} Hz" for file in files if file.rate],
            "channels": [file.channels for file in files if file.channels],
            "dimensions": [file.dimensions for file in files if file.dimensions],
        }
        for title, values in tallied.items():
            if values:
                yield f"  {title}: {_tally(values)}"
        yield (
            f"  discover would take about {_duration(max(findings.cpu_seconds, 10), 0)} of one "
            "core, and a few minutes more the first time, to compile"
        )
    if findings.speakers:
        each = (
            f"{name} ({_duration(seconds)})" if seconds else name
            for name, seconds in findings.speakers.items()
        )
        yield f"{_count(len(findings.speakers), 'speaker')}: {', '.join(each)}"


def _annotations(findings: "Findings") -> Iterator[str]:
    if not findings.tiers:
        return
    yield _count(len({tier.path for tier in findings.tiers}), "annotation file")
    files: Counter[str] = Counter()
    labels: Counter[str] = Counter()
    for tier in findings.tiers:
        title = f"tier {tier.name!r}" if tier.name else f"{tier.path.suffix or 'plain'} files"
        if not tier.name and len(findings.tiers) <= _MOST_TEXTS:
            title = str(tier.path)
        title += f": {tier.kind}" + f" of {tier.speaker}" * bool(tier.speaker)
        title += "" if tier.timed else " with no times"
        files[title] += 1
        labels[title] += tier.labels
    for title, count in files.items():
        yield f"  {title}, {_count(labels[title], 'label')} in {_count(count, 'file')}"


def _transcripts(findings: "Findings") -> Iterator[str]:
    for found in findings.transcripts:
        yield f"a run would take from {found.files}:"
        for kind, title in _AMOUNTS.items():
            count, seconds = found.amounts.get(kind, (0, 0.0))
            if count or (kind != "other speech" and list(found.amounts) != ["translation"]):
                line = f"  {title}: {_count(count, 'utterance')}"
                line += f" ({_duration(seconds)})" if seconds else ""
                tiers = ", ".join(map(repr, found.tiers.get(kind, [])))
                yield f"{line} in {tiers}" if tiers else line
        if found.partial:
            yield f"  partly understood, so not learnt from: {_count(found.partial, 'transcript')}"
        if found.letters:
            line = f"  letters: {' '.join(sorted(found.letters[:_MOST_LETTERS]))}"
            rarer = found.letters[_MOST_LETTERS:]
            yield f"{line} and {len(rarer)} more" if rarer else line
        if found.marks:
            yield f"  marks on letters: {' '.join(found.marks)}"
        if found.signs:
            yield f"  signs in the spelling: {' '.join(found.signs)} (--letters says otherwise)"


def _texts(findings: "Findings") -> Iterator[str]:
    for path, headwords in findings.word_lists.items():
        yield f"{path}: a word list, {_count(headwords, 'headword')}"
    if not (texts := findings.texts):
        return
    utterances = _count(sum(text.utterances for text in texts), "utterance")
    yield f"{_count(len(texts), 'text')}, {utterances}"
    for text in texts if len(texts) <= _MOST_TEXTS else ():
        yield (
            f"  {text.path}: {_count(text.utterances, 'utterance')}, {_count(text.words, 'word')} "
            f"by its spaces, {_count(text.symbols, 'symbol')} of {_count(text.alphabet, 'kind')}"
        )


def _problems(findings: "Findings") -> Iterator[str]:
    from ppl_seg.corpus.speech.folders import is_companion

    if documents := [str(path) for path in findings.left_out if is_companion(path)]:
        yield f"not read: {', '.join(documents)}"  # the others have a warning
    yield from (f"warning: {line}" for line in findings.warnings)
    yield from (f"error: {line}" for line in findings.errors)
    if not findings.warnings and not findings.errors:
        yield "no problem was found"


def _tally(values: Iterable[object]) -> str:
    counts = Counter(values).most_common()
    if len(counts) == 1:
        return str(counts[0][0])
    return ", ".join(f"{value} ({_count(count, 'file')})" for value, count in counts)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _duration(seconds: float, decimals: int = 1) -> str:
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{seconds / 60:.{decimals}f} min" if seconds >= 100 else f"{seconds:.{decimals}f} s"
