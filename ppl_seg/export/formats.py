"""Choosing what to export, and writing it whole or not at all."""

from pathlib import Path

from ppl_seg.errors import InputError
from ppl_seg.export.articles import articles_of, with_clips
from ppl_seg.export.flextext import format_flextext
from ppl_seg.export.lift import format_lift
from ppl_seg.export.markup import Languages
from ppl_seg.export.staging import refuse_existing, staged
from ppl_seg.export.word_list import format_csv, write_xlsx
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.progress import Progress
from ppl_seg.runs.folder import read_manifest
from ppl_seg.search.sentences import Sentences
from ppl_seg.supervision.stored import stored_supervision

_DICTIONARIES = "lift", "csv", "xlsx"
_FORMATS = *_DICTIONARIES, "flextext", "drafts"


def export_run(
    run: Path,
    folder: Path,
    *,
    to: str,
    languages: Languages,
    only_named: bool,
    overwrite: bool,
    progress: Progress,
) -> Path:
    """`Run.export`. A dictionary is written last, so it never names a clip that is not there."""
    if to not in _FORMATS:
        raise InputError(f"cannot export to {to!r}; choose one of {', '.join(_FORMATS)}")
    if only_named and to not in _DICTIONARIES:
        raise InputError(f"--only-named chooses a dictionary's entries, so it is not for {to}")
    languages.check()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    if to == "drafts":
        from ppl_seg.export.drafts import export_drafts  # only this needs the readers

        export_drafts(run, folder, overwrite)
        return folder
    path = folder / ("texts.flextext" if to == "flextext" else f"lexicon.{to}")
    refuse_existing(path, overwrite)
    manifest, lexicon = read_manifest(run), read_lexicon(run)
    with staged() as staging:
        if to == "flextext":
            sentences, supervision = Sentences(run, lexicon), stored_supervision(run)
            if not sentences.utterances:
                raise InputError(f"{run}: has no utterance to make a text of")
            staging.write(path, format_flextext(manifest, sentences, supervision, languages))
            return path
        articles = articles_of(run, manifest, lexicon)
        if only_named:
            articles = [a for a in articles if a.entry.spelling or a.entry.gloss]
            if not articles:
                cause = "has no spelling or gloss; ppl-seg revise adds those of a report"
                raise InputError(f"{run}: {cause}")
        articles = with_clips(articles, run, manifest, folder, staging, progress)
        if to == "xlsx":
            with staging.standing_in_for(path) as hidden:
                write_xlsx(hidden, articles)
        elif to == "csv":
            staging.write(path, format_csv(articles))
        else:
            staging.write(path, format_lift(articles, languages))
    return path
