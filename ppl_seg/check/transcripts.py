"""What a run would take from a check's transcripts and translations."""

import logging
import os
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from ppl_seg.check.findings import Amount, Findings, TranscriptSummary, noting_errors
from ppl_seg.corpus.annotations.interval import TO_THE_END
from ppl_seg.corpus.annotations.orthography import letters_of
from ppl_seg.corpus.annotations.roles import translation_tiers
from ppl_seg.corpus.annotations.spacing import check_spacing
from ppl_seg.corpus.annotations.tiers import Tier
from ppl_seg.corpus.decoding import Source
from ppl_seg.errors import InputError
from ppl_seg.supervision.annotated import Annotated
from ppl_seg.supervision.record import Kind, Statement, Supervision, letter_statements
from ppl_seg.supervision.sources import Sources

_INNER_CAPITALS = 0.1  # of the words, beyond which capitals are likely to be letters

log = logging.getLogger(__name__)


def check_transcripts(
    files: Mapping[Path, Sequence[Tier]],
    options: Sources,
    durations: Mapping[str, float],
    findings: Findings,
) -> None:
    """Add a summary to `findings` for each set of files that could be given together."""
    for group in _groups(files):
        paths = list(map(Path, group))
        folder = Path(os.path.commonpath([path.absolute() for path in paths]))
        shown = folder if paths[0].is_absolute() else Path(os.path.relpath(folder))
        name = str(paths[0] if len(paths) == 1 else shown / f"*{paths[0].suffix}")
        with noting_errors(findings):
            statements = _statements(name, group, options, durations or _long_enough(group))
            supervision = Supervision(
                letter_statements(options.letters, options.keep_case) + statements
            )
            findings.transcripts.append(_summary(name, supervision))
            _warn_of_spelling(name, supervision)


def _groups(files: Mapping[Path, Sequence[Tier]]) -> list[dict[Source, Sequence[Tier]]]:
    """Files go together if they are of one kind, and no two are about the same recording."""
    groups: list[tuple[tuple[str, bool], set[str], dict[Source, Sequence[Tier]]]] = []
    for path, tiers in files.items():
        kind = path.suffix.lower(), _is_called_translation(path)
        about = {one.recording for tier in tiers for one in (*tier.annotations, *tier.empty)}
        group = next((g for g in groups if g[0] == kind and g[1].isdisjoint(about)), None)
        if group is None:
            groups.append(group := (kind, set(), {}))
        group[1].update(about)
        group[2][path] = tiers
    return [own for _, _, own in groups]


def _is_called_translation(path: Path) -> bool:
    return any(Tier(name, []).is_named_translation for name in (path.stem, path.parent.name))


def _long_enough(files: Mapping[Source, Sequence[Tier]]) -> dict[str, float]:
    """Durations that every annotation fits in, for a check that has no recordings."""
    durations: dict[str, float] = {}
    for tier in (tier for tiers in files.values() for tier in tiers):
        for name, onset, offset, _ in (*tier.annotations, *tier.empty):
            end = onset if offset == TO_THE_END else offset
            durations[name] = max(durations.get(name, 0.0), end + 1e-6)
    return durations


def _statements(
    name: str,
    files: Mapping[Source, Sequence[Tier]],
    options: Sources,
    durations: Mapping[str, float],
) -> list[Statement]:
    tiers = [tier for own in files.values() for tier in own]
    has_speech = any(tier.kind == "utterances" for tier in tiers)
    is_unnamed = not any(tier.name for tier in tiers)
    translates = not has_speech or (is_unnamed and _is_called_translation(Path(next(iter(files)))))
    if not translates and not is_unnamed:
        lends = any(translation_tiers(files, options.translation_tier, alone=False).values())
    else:
        lends = translates
    sources = replace(
        options, transcripts=None if translates else name, translations=name if lends else None
    )
    annotated = Annotated(sources, durations, files)
    return [*annotated.transcripts(), *annotated.translations()]


def _summary(name: str, supervision: Supervision) -> TranscriptSummary:
    amounts, tiers = {}, {}
    for kind in get_args(Kind):
        if own := [statement for statement in supervision.of(kind) if statement.place]:
            seconds = sum(one.interval.offset - one.interval.onset for one in own)
            amounts[kind] = Amount(len(own), round(seconds, 1))
            tiers[kind] = list(dict.fromkeys(one.tier for one in own if one.tier))
    texts = [statement.text for statement in supervision.of("transcript")]
    words = Counter(word for text in texts for word in supervision.words(text))
    bases, marks = Counter[str](), Counter[str]()
    for word, count in words.items():
        for letter in letters_of(word):
            bases[letter.base] += count
            marks.update(dict.fromkeys(letter.marks, count))
    return TranscriptSummary(
        name,
        amounts,
        tiers,
        partial=sum(map(supervision.is_partial, texts)),
        letters=[base for base, _ in bases.most_common()],
        marks=[f"◌{m}" if unicodedata.combining(m) else m for m, _ in marks.most_common()],
        signs=supervision.orthography.signs,
    )


def _warn_of_spelling(name: str, supervision: Supervision) -> None:
    """Transcripts with no spaces may be meant for `segment`, so here they are no error."""
    transcripts = supervision.intervals("transcript")
    try:
        check_spacing(transcripts, supervision.orthography, name)
    except InputError as error:
        log.warning("%s", error)
    words = [word for transcript in transcripts for word in transcript.label.split()]
    mixed = [
        word
        for word in words
        if not word.isupper() and any(map(str.isupper, word.lstrip("¿¡\"'“«(")[1:]))
    ]
    if len(mixed) > _INNER_CAPITALS * len(words) and not supervision.orthography.keep_case:
        note = "%s: has capitals inside words, as in %r; if they are letters, give --keep-case"
        log.warning(note, name, mixed[0])
