"""The options that name what people give a run. `discover`, `revise` and `apply` share them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.speech.recordings import PathLike
from ppl_seg.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Sources:
    """Files of supervision, and how to read them. `Discovery` documents the fields."""

    known: PathLike | None = None
    transcripts: PathLike | None = None
    tier: TierNames = None
    translations: PathLike | None = None
    translation_tier: TierNames = None
    text: PathLike | Sequence[PathLike] | None = None
    word_list: PathLike | None = None
    letters: str | None = None
    keep_case: bool = False
    encoding: str | None = None


def check_tiers(sources: Sources) -> None:
    """Refuse a tier that is named for no file."""
    if sources.tier and sources.known is None and sources.transcripts is None:
        raise InputError("--tier names a tier of --known or --transcripts: give one of them")
    if sources.translation_tier and sources.translations is None:
        raise InputError("--translation-tier names a tier of --translations: give them too")


def as_paths(given: PathLike | Sequence[PathLike] | None) -> list[Path]:
    """The files of an option that takes none, one or several."""
    if isinstance(given, str | os.PathLike):
        return [Path(given)]
    return [Path(path) for path in given or ()]
