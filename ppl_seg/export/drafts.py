"""Giving people their ELAN and TextGrid files back, with drafts in the empty annotations."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from ppl_seg.corpus.annotations.blanks import Blank, blank_annotations
from ppl_seg.corpus.annotations.elan import format_elan
from ppl_seg.corpus.annotations.formats import TIERED_SUFFIXES, list_tiers
from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.corpus.decoding import normalise
from ppl_seg.errors import InputError
from ppl_seg.export.filling import fill
from ppl_seg.export.staging import refuse_existing, staged
from ppl_seg.lexicon.utterances import DRAFT_WORDS, Utterance, read_utterances
from ppl_seg.runs.exports import file_stems, in_lanes
from ppl_seg.runs.folder import read_manifest
from ppl_seg.search.sentences import marked, marked_text, rough_language
from ppl_seg.storage.names import forbidden_in
from ppl_seg.supervision.record import DRAFT_MARK, Statement
from ppl_seg.supervision.stored import stored_copy, stored_supervision

_LISTED = 20  # files that get a line each in the terminal

logger = logging.getLogger(__name__)


class _Copy(NamedTuple):
    """A file to write.

    Attributes:
        name: Its path below the export's folder.
        account: What the terminal says of it.
        sources: The user's files that it was made from.
    """

    name: str
    data: bytes
    account: str
    sources: tuple[Path, ...] = ()


class _Drafts:
    """A run's drafts, to be found by the times of an annotation that may since have moved."""

    def __init__(self, utterances: Iterable[Utterance], empty: Iterable[Statement]) -> None:
        self.utterances = [u for u in utterances if u.source == "draft" and u.text]
        self._index = PlaceIndex(utterance.place for utterance in self.utterances)
        self._tiers = defaultdict(set)
        for statement in empty:
            self._tiers[_in_milliseconds(statement.interval)].add(statement.tier)

    def on(self, place: Place) -> list[Utterance]:
        """The drafts that share time with a place."""
        return [self.utterances[number] for number, _ in self._index.sharing(place)]

    def text(self, recording: str, blank: Blank) -> str:
        """The draft with a blank's very times, or else the drafted words that lie in it."""
        place = Place(recording, blank.onset, blank.offset)
        near = self.on(place)
        if same := [u for u in near if _in_milliseconds(u.place) == _in_milliseconds(place)]:
            return same[0].text
        own = [
            u
            for u in near
            if blank.tier in self._tiers.get(_in_milliseconds(u.place), [blank.tier])
        ]
        words = sorted(word.interval for u in own for word in u.words if blank.is_utterance)
        return " ".join(
            w.label for w in words if place.onset <= (w.onset + w.offset) / 2 < place.offset
        )


def export_drafts(run: Path, folder: Path, overwrite: bool) -> None:
    """`Run.export` to drafts. Nothing is written unless every file can be."""
    manifest, supervision = read_manifest(run), stored_supervision(run)
    if not (run / DRAFT_WORDS).exists():
        raise InputError(
            f"{run}: has no drafts; give discover or revise --transcripts or --hear-as"
        )
    utterances = read_utterances(run)
    drafts = _Drafts(utterances, supervision.of("empty"))
    if not drafts.utterances and any(utterance.source == "draft" for utterance in utterances):
        remedy = "give revise more --transcripts, or --hear-as"
        raise InputError(
            f"{run}: has no drafts, as it had too little to learn letters from; {remedy}"
        )
    given = defaultdict(list)
    for statement in supervision.of("transcript", "empty"):
        if statement.file.lower().endswith(TIERED_SUFFIXES):
            given[statement.file].append(statement)
    encoding = manifest["settings"].get("encoding")
    copies = [
        _filled(run, file, name, given[file], drafts, encoding)
        for file, name in _own_names(sorted(given)).items()
    ]
    annotated = {s.interval.recording for own in given.values() for s in own}
    others = [u for u in utterances if u.place.recording not in annotated]
    copies += _new_files(manifest, others, folder, [copy.name for copy in copies])

    originals = [Path(file) for file in {s.file for s in supervision.statements if s.file}]
    protected = {_identity(path) for path in (*originals, *(p for c in copies for p in c.sources))}
    for copy in copies:
        path = folder / copy.name
        if path.exists() and _identity(path) in protected:
            raise InputError(f"{path}: is a file that the run was given; choose another folder")
        refuse_existing(path, overwrite)
    with staged() as staging:
        for copy in copies:
            path = folder / copy.name
            staging.write(path, copy.data)
            if path.is_file() and path.read_bytes() != copy.data:
                with staging.standing_in_for(path) as new:
                    _refuse_to_lose_text(path, [new, *copy.sources], encoding)
    _announce(folder, copies, rough_language(manifest))


def _filled(
    run: Path,
    file: str,
    name: str,
    statements: Sequence[Statement],
    drafts: _Drafts,
    encoding: str | None,
) -> _Copy:
    """A copy of a given file as it is now, or if it has gone, as the run kept it."""
    original, kept = Path(file), stored_copy(run, file)
    sources = tuple(path for path in (original, kept) if path.is_file())
    if not sources:
        raise InputError(f"{file}: has gone, and so has the run's copy of it")
    recording, tiers = statements[0].interval.recording, sorted({s.tier for s in statements})
    blanks = blank_annotations(sources[0], tiers, encoding)
    texts = {blank: marked(text) for blank in blanks if (text := drafts.text(recording, blank))}
    data, filled, is_recoded = fill(sources[0].read_bytes(), texts, encoding)

    which = f"{file} as it is now" if original in sources else f"the run's copy, as {file} has gone"
    account = [f"{_counted(len(filled), 'draft')} in {which}"]
    if renewed := sum(blank.text not in ("", texts[blank]) for blank in filled):
        account.append(f"{renewed} in place of earlier drafts")
    if unfilled := sum(blank.is_utterance and not blank.text for blank in {*blanks} - {*filled}):
        account.append(f"no draft for {_counted(unfilled, 'empty annotation')}")
    places = [s.interval for s in statements] + [
        Place(recording, b.onset, b.offset) for b in filled
    ]
    inside = {utterance.place for place in places for utterance in drafts.on(Place(*place[:3]))}
    if outside := len({u.place for u in drafts.on(Place(recording, 0, float("inf")))} - inside):
        own = run / ("elan" if name.lower().endswith(".eaf") else "textgrid")
        account.append(f"no annotation for {_counted(outside, 'draft')}: see {own}")
    if is_recoded:
        account.append("now UTF-8, as its code page lacks a letter of the drafts")
    return _Copy(name, data, "; ".join(account), sources)


def _own_names(files: Sequence[str]) -> dict[str, str]:
    """Each file's own name, below as many of its folders as tell it from its namesakes."""
    parts = {file: PureWindowsPath(file).parts[1:] for file in files}  # either kind of slash
    names: dict[str, str] = {}
    for depth in range(1, 1 + max(map(len, parts.values()), default=0)):
        tails = {file: "/".join(own[-depth:]) for file, own in parts.items() if file not in names}
        counts = Counter(map(_name_key, tails.values()))
        names |= {file: tail for file, tail in tails.items() if counts[_name_key(tail)] == 1}
    # What is left differs only by letter case, or by its drive.
    return {f: names.get(f) or f"{n}/{parts[f][-1]}" for n, f in enumerate(files, 1)}


def _new_files(
    manifest: Mapping[str, Any],
    utterances: Sequence[Utterance],
    folder: Path,
    taken: Sequence[str],
) -> Iterator[_Copy]:
    """An ELAN file for each recording of the `utterances`, with a tier for each speaker."""
    files, grouped = {file["name"]: file for file in manifest["inputs"]}, defaultdict(list)
    for utterance in utterances:
        grouped[utterance.place.recording].append(utterance)
    if not grouped:
        return
    drive = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    stems_taken = [name[:-4] for name in taken if name.lower().endswith(".eaf")]
    role = "rough transcription" if rough_language(manifest) else "transcription"
    for recording, stem in file_stems(grouped, forbidden_in(drive), stems_taken).items():
        tiers, own = defaultdict(list), grouped[recording]
        for utterance in own:
            whose = f"@{utterance.speaker}" if utterance.speaker else ""
            tiers[role + whose].append(Interval(*utterance.place, marked_text(utterance)))
            if utterance.translation:
                tiers[f"translation{whose}"].append(
                    Interval(*utterance.place, utterance.translation)
                )
        end = max(files[recording]["seconds"], *(utterance.place.offset for utterance in own))
        media, name = Path(files[recording]["path"]), f"{stem}.eaf"
        text = format_elan(end, in_lanes(tiers), media, (folder / name).parent)
        count = sum(utterance.source == "draft" and bool(utterance.text) for utterance in own)
        account = f"{_counted(count, 'draft')} in a new file"
        yield _Copy(name, text.encode(errors="backslashreplace"), account)


def _refuse_to_lose_text(old: Path, others: Sequence[Path], encoding: str | None) -> None:
    """Refuse to replace an earlier export in which a person has since typed."""

    def labels(path: Path) -> set[str]:
        return {label for tier in list_tiers(path, encoding) for label in tier.labels}

    typed = {label for label in labels(old) if not label.startswith(DRAFT_MARK.strip())}
    if lost := typed.difference(*map(labels, others)):
        cause = f"has text that would be lost, such as {min(lost)[:40]!r}"
        raise InputError(f"{old}: {cause}; give it to revise, and export to another folder")


def _announce(folder: Path, copies: Sequence[_Copy], rough: str) -> None:
    new = [copy for copy in copies if not copy.sources]
    for copy in copies:
        if copy.sources or len(new) <= _LISTED:
            logger.info("%s: %s", folder / copy.name, copy.account)
    if len(new) > _LISTED:
        logger.info("%s: %d new ELAN files", folder, len(new))
    if rough:
        logger.warning("these drafts are rough: they are spelt as if the language were %s", rough)
    logger.info(
        "once a draft is right, delete its %s: then revise learns from it", DRAFT_MARK.strip()
    )


def _identity(path: Path) -> tuple[int, int] | str:
    """The same for every name and link of one file."""
    try:
        status = path.stat()
    except OSError:
        return str(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(path.resolve())


def _in_milliseconds(place: Place | Interval) -> tuple[str, int, int]:
    return place.recording, round(1000 * place.onset), round(1000 * place.offset)


def _name_key(name: str) -> str:
    return normalise(name).casefold()


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
