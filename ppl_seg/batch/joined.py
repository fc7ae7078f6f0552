"""Joining the labels of a labelling's parts into what `apply` writes for the whole."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.speech.joining import join_caches, joined_normalisation
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.files import read_lexicon, read_tier, write_lexicon
from ppl_seg.lexicon.ids import with_ids
from ppl_seg.lexicon.priorities import write_priorities
from ppl_seg.lexicon.tokens import in_order, name_entries
from ppl_seg.lexicon.utterances import DRAFT_WORDS, Utterance, read_utterances, write_utterances
from ppl_seg.runs.exports import write_exports
from ppl_seg.runs.folder import CACHE, JOINT_WORDS, LOG, TRANSCRIBE_NEXT
from ppl_seg.runs.results import Pronunciation, usual_pronunciations
from ppl_seg.storage.atomic import write_text
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.stored import copy_given_files, stored_supervision, write_supervision

logger = logging.getLogger(__name__)


def joined_manifest(parts: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Make the run.json of the whole from those of its parts."""
    joined = dict(parts[0])
    for key in "inputs", "skipped":
        joined[key] = sorted((f for part in parts for f in part[key]), key=lambda f: f["name"])
    joined["normalisation"] = joined_normalisation([part["normalisation"] for part in parts])
    return joined


def join_labels(
    run: Path,
    parts: Sequence[Path],
    whole: Path,
    manifest: Mapping[str, Any],
    media: Mapping[str, Path],
) -> None:
    """Write into `whole` the tables, exports and cache of the `parts` that `run` labelled."""
    lexicon = _joined_lexicon(read_lexicon(run), [read_lexicon(part) for part in parts])
    write_lexicon(whole, with_ids(lexicon, {f["name"]: f["sha256"] for f in manifest["inputs"]}))
    tiers = {"words": [token.interval for token in lexicon.tokens]}
    for tier in "subwords", "units":
        tiers[tier] = [i for part in parts for i in read_tier(part / f"{tier}.tsv")]
        write_intervals(whole / f"{tier}.tsv", tiers[tier])
    _join_joint_words(parts, whole)
    _join_supervision(parts, whole)
    _join_log_and_cache(parts, whole)
    write_exports(
        whole,
        {file["name"]: file["seconds"] for file in manifest["inputs"]},
        tiers,
        media,
        spellings=lexicon.spellings,
        glosses=lexicon.glosses,
        guesses=lexicon.guesses,
        suggestions=lexicon.suggestions,
        utterances=_join_utterances(parts, whole),
        rough=bool((manifest.get("letters") or {}).get("heard_as")),
    )


def _joined_lexicon(learnt: Lexicon, parts: Sequence[Lexicon]) -> Lexicon:
    """Join the parts' tokens. New entries that have one pronunciation get one name."""
    known = set(learnt.labels)
    new: list[dict[str, Pronunciation]] = []
    counts: Counter[Pronunciation] = Counter()
    for part in parts:
        new.append({e: units for e, units in usual_pronunciations(part).items() if e not in known})
        counts.update(new[-1][entry] for entry in part.labels if entry not in known)
    names = name_entries(counts, known)
    tokens, votes = [], defaultdict[str, Counter[str]](Counter)
    for part, own in zip(parts, new, strict=True):
        for token in part.tokens:
            entry = token.entry if token.entry in known else names[own[token.entry]]
            tokens.append(token._replace(entry=entry))
            if guess := part.guesses.get(token.entry):
                votes[entry][guess] += 1
    guesses = {entry: own.most_common(1)[0][0] for entry, own in votes.items()}
    return replace(learnt, tokens=in_order(tokens), guesses=guesses | dict(learnt.guesses))


def _join_joint_words(parts: Sequence[Path], whole: Path) -> None:
    """Join joint-words.tsv. Each part has named its own entries, so a name says which it was."""
    words: list[Interval] = []
    for number, part in enumerate(parts, 1):
        suffix = f".{number}" if len(parts) > 1 else ""
        if (part / JOINT_WORDS).exists():  # an earlier release may have labelled this part
            words += (i._replace(label=i.label + suffix) for i in read_tier(part / JOINT_WORDS))
    write_intervals(whole / JOINT_WORDS, words)


def _join_supervision(parts: Sequence[Path], whole: Path) -> None:
    records = [stored_supervision(part) for part in parts]
    statements = [statement for record in records for statement in record.statements]
    write_supervision(whole, Supervision(sorted(statements, key=lambda one: one.interval)))
    for part, record in zip(parts, records, strict=True):
        copy_given_files(whole, record, earlier=part)


def _join_utterances(parts: Sequence[Path], whole: Path) -> list[Utterance]:
    """Write any transcripts and drafts, and rank the drafts anew. Returns the utterances."""
    written = [part for part in parts if (part / DRAFT_WORDS).exists()]
    utterances = sorted((u for p in written for u in read_utterances(p)), key=lambda u: u.place)
    if written:
        write_utterances(whole, utterances)
    if any((part / TRANSCRIBE_NEXT).exists() for part in parts):
        write_priorities(whole / TRANSCRIBE_NEXT, utterances, ())
    return utterances


def _join_log_and_cache(parts: Sequence[Path], whole: Path) -> None:
    logs = (part / LOG for part in parts if (part / LOG).exists())
    write_text(whole / LOG, "".join(log.read_text(encoding="utf-8") for log in logs))
    try:
        join_caches([part / CACHE for part in parts], whole / CACHE)
    except InputError as error:  # the labels are whole without it
        logger.warning("%s; search will read the recordings again", error)
