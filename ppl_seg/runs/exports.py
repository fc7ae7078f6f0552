"""A run's intervals for other tools: Praat, ELAN and the ZeroSpeech evaluation."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ppl_seg.corpus.annotations.elan import format_elan
from ppl_seg.corpus.annotations.interval import Interval, format_time
from ppl_seg.corpus.annotations.textgrid import format_textgrid
from ppl_seg.corpus.decoding import normalise
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Suggestion
from ppl_seg.lexicon.utterances import Utterance
from ppl_seg.storage.names import forbidden_in
from ppl_seg.supervision.record import DRAFT_MARK

_LONGEST_NAME = 235  # bytes, which leaves room for a number and an extension within 255


def write_exports(
    folder: Path,
    durations: Mapping[str, float],
    tiers: Mapping[str, Sequence[Interval]],
    media: Mapping[str, Path] | None = None,
    *,
    spellings: Mapping[str, str] | None = None,
    glosses: Mapping[str, str] | None = None,
    guesses: Mapping[str, str] | None = None,
    suggestions: Sequence[Suggestion] = (),
    utterances: Sequence[Utterance] = (),
    rough: bool = False,
) -> None:
    """Write textgrid/, elan/ and classes.txt in `folder`, whatever the recordings are called.

    Every recording in `durations` gets its two files, with or without intervals. The classes are
    the entries of the tier `words`. Each keyword adds tiers, if it has any text for them. What no
    person wrote goes in tiers of its own, and opens with the mark of a draft.

    Args:
        spellings, glosses, guesses: By entry. Their tiers follow `words`.
        suggestions: Glosses for the entries that have none, the strongest first.
        utterances: Their transcripts, drafts and translations are the last tiers.
        rough: Whether guesses and drafts are in another language's letters. Their tiers say so.
    """
    spellings, glosses, kind = spellings or {}, glosses or {}, "rough " * rough
    suggested = {suggestion.entry: suggestion.gloss for suggestion in reversed(suggestions)}
    texts = {
        "spelling": spellings,
        f"{kind}guess": _marked(guesses or {}, spellings),
        "gloss": glosses,
        "suggested gloss": _marked(suggested, glosses),
    }
    tiers = _with_entry_tiers(tiers, texts) | _utterance_tiers(utterances, f"{kind}draft")
    grouped: dict[str, dict[str, list[Interval]]] = {
        recording: {tier: [] for tier in tiers} for recording in durations
    }
    for tier, intervals in tiers.items():
        for interval in intervals:
            if interval.recording not in grouped:
                raise ValueError(f"the recording {interval.recording!r} has no duration")
            grouped[interval.recording][tier].append(interval)
    root = Path(folder).resolve()
    stems = file_stems(durations, forbidden_in(root))
    for below in sorted({stem.rpartition("/")[0] for stem in stems.values()}):
        _make_folder(root, root / "textgrid" / below)
        _make_folder(root, root / "elan" / below)
    _make_folder(root, root)
    for recording, stem in stems.items():
        end, fitted = _fitted(durations[recording], grouped[recording])
        _write(root / "textgrid" / f"{stem}.TextGrid", format_textgrid(end, fitted))
        eaf = root / "elan" / f"{stem}.eaf"
        _write(eaf, format_elan(end, fitted, (media or {}).get(recording), eaf.parent))
    _write(root / "classes.txt", _format_classes(tiers.get("words", ())))


def _with_entry_tiers(
    tiers: Mapping[str, Sequence[Interval]], texts: Mapping[str, Mapping[str, str]]
) -> dict[str, Sequence[Interval]]:
    """`tiers`, and after `words` a tier for each of `texts`, which are by entry."""
    extended = {}
    for tier, intervals in tiers.items():
        extended[tier] = intervals
        for name, text in texts.items() if tier == "words" else ():
            labelled = [t._replace(label=text[t.label]) for t in intervals if text.get(t.label)]
            if labelled:
                extended[name] = labelled
    return extended


def _marked(guessed: Mapping[str, str], said: Mapping[str, str]) -> dict[str, str]:
    """The guesses for the entries of which no person has spoken, each with its mark."""
    return {e: DRAFT_MARK + text for e, text in guessed.items() if text and not said.get(e)}


def _utterance_tiers(utterances: Sequence[Utterance], drafts: str) -> dict[str, list[Interval]]:
    tiers: dict[str, list[Interval]] = {"transcript": [], drafts: [], "translation": []}
    for utterance in utterances:
        if utterance.text:
            tier, mark = ("transcript", "") if utterance.source == "given" else (drafts, DRAFT_MARK)
            tiers[tier].append(Interval(*utterance.place, mark + utterance.text))
        if utterance.translation:
            tiers["translation"].append(Interval(*utterance.place, utterance.translation))
    return in_lanes(tiers)


def in_lanes(tiers: Mapping[str, Sequence[Interval]]) -> dict[str, list[Interval]]:
    """Sort each tier, and move what overlaps in it to further tiers, such as `draft 2@Ana`.

    Intervals under a millisecond are dropped, and so are empty tiers.
    """
    laid: dict[str, list[Interval]] = {}
    for tier, intervals in tiers.items():
        role, at, speaker = tier.partition("@")
        lanes: list[list[Interval]] = []
        for new in sorted(i for i in intervals if round(i.onset, 3) < round(i.offset, 3)):
            for lane in lanes:
                if (lane[-1].recording, lane[-1].offset) <= (new.recording, new.onset):
                    lane.append(new)
                    break
            else:
                lanes.append([new])
        laid |= {f"{role} {n}{at}{speaker}" if n > 1 else tier: v for n, v in enumerate(lanes, 1)}
    return laid


def _fitted(
    duration: float, tiers: Mapping[str, list[Interval]]
) -> tuple[float, dict[str, list[Interval]]]:
    """The end of the file, and the tiers in order and within it, to the microsecond.

    A last frame may reach a little past the last sample, so it is cut short. Only if that would
    lose an interval does the end move instead.
    """
    end = max(round(duration, 6), 0.001)
    if any(round(i.onset, 3) >= round(end, 3) for tier in tiers.values() for i in tier):
        end = max(end, *(round(i.offset, 6) for tier in tiers.values() for i in tier))
    fitted: dict[str, list[Interval]] = {tier: [] for tier in tiers}
    for tier, intervals in tiers.items():
        reached = 0.0
        for recording, onset, offset, label in sorted(intervals):
            onset, offset = round(onset, 6), min(round(offset, 6), end)
            if not reached <= onset < offset:
                raise ValueError(f"{recording}: {tier} at {onset} s overlap or have no length")
            fitted[tier].append(Interval(recording, onset, offset, label))
            reached = offset
    return end, fitted


def file_stems(
    recordings: Iterable[str], forbidden: re.Pattern[str], in_use: Iterable[str] = ()
) -> dict[str, str]:
    """A relative path for each recording, distinct even where letter case is ignored."""
    stems, taken = {}, {normalise(stem).casefold() for stem in in_use}
    for recording in sorted(recordings):
        *folders, file = (_safe_part(part, forbidden) for part in recording.split("/"))
        # The folder `a.eaf` must not meet the file of the recording `a`.
        folders = [re.sub(r"(?i)\.(?=(eaf|textgrid)$)", "%2E", part) for part in folders]
        stem = wanted = "/".join([*folders, file])
        copy = 1
        while (key := normalise(stem).casefold()) in taken:
            copy += 1
            stem = f"{wanted}~{copy}"
        taken.add(key)
        stems[recording] = stem
    return stems


def _safe_part(part: str, forbidden: re.Pattern[str]) -> str:
    if not part.strip(". "):
        return _percent(part) or "%"
    part = forbidden.sub(lambda found: _percent(found[0]), part)
    raw = part.encode(errors="backslashreplace")
    if len(raw) <= _LONGEST_NAME:
        return part
    return f"{raw[:200].decode(errors='ignore')}~{hashlib.sha256(raw).hexdigest()[:12]}"


def _percent(text: str) -> str:
    return "".join(f"%{byte:02X}" for byte in text.encode())


def _format_classes(words: Sequence[Interval]) -> str:
    """A class for each entry, the commonest first, each closed by a blank line."""
    entries = defaultdict(list)
    for token in sorted(words):
        entries[token.label].append(token)
    lines = []
    for number, entry in enumerate(sorted(entries, key=lambda e: (-len(entries[e]), e))):
        lines.append(f"Class {number} {_one_field(entry)}")
        lines += (
            f"{_one_field(recording)} {format_time(onset)} {format_time(offset)}"
            for recording, onset, offset, _ in entries[entry]
        )
        lines.append("")
    return "".join(f"{line}\n" for line in lines)


def _one_field(text: str) -> str:
    """The format parts fields at spaces, and takes any line that starts `Class` for a heading."""
    return re.sub(r"\s|%(?=[0-9A-F]{2})|^C(?=lass)", lambda found: _percent(found[0]), text)


def _make_folder(root: Path, folder: Path) -> None:
    if not folder.resolve().is_relative_to(root):
        raise InputError(f"{folder}: is a link that leads outside {root}")
    folder.mkdir(parents=True, exist_ok=True)


def _write(path: Path, text: str) -> None:
    """Write without waiting for the disk: there are thousands, and all can be written again."""
    path.unlink(missing_ok=True)  # so that a link is replaced, not followed
    try:
        path.write_bytes(text.encode(errors="backslashreplace"))
    except OSError as error:
        path.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from error
