"""`ppl-seg segment`."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from ppl_seg.cli.bars import announce_compiling, bars
from ppl_seg.cli.text.chains import ChainFiles
from ppl_seg.cli.text.settings import CHAINS, model_settings, with_model_options
from ppl_seg.cli.text_options import with_text_options
from ppl_seg.corpus.text.reading import Text, TextFormat, read_text
from ppl_seg.errors import InputError
from ppl_seg.segmenters.base import Boundaries, Posterior, Segmenter, Tries, UtteranceError
from ppl_seg.segmenters.registry import MODELS, load_segmenter, saved_class, segmenter_class
from ppl_seg.storage.atomic import write_text

DEFAULT_MODEL = "ag"

logger = logging.getLogger(__name__)


def _file(help: str, *flags: str, metavar: str = "FILE") -> Any:
    return typer.Option(*flags, help=help, metavar=metavar)


def _chains(help: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel=CHAINS, **more)


@with_text_options
@with_model_options
def segment(
    path: Annotated[Path, typer.Argument(metavar="TEXT", help="One utterance a line, or -.")],
    output: Annotated[Path | None, _file("Where the words go.", "-o", "--output")] = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=", ".join(MODELS) + ".", show_default=DEFAULT_MODEL),
    ] = None,
    train: Annotated[Path | None, _file("First learn from this text, without its spaces.")] = None,
    train_segmented: Annotated[Path | None, _file("First learn from this text's spaces.")] = None,
    save: Annotated[Path | None, _file("Store the model at the end.", metavar="MODEL")] = None,
    load: Annotated[Path | None, _file("Start from a stored model.", metavar="MODEL")] = None,
    frozen: Annotated[
        bool | None,
        typer.Option(
            "--frozen/--keep-learning",
            help="Whether a trained or loaded model learns from TEXT too.",
            show_default="only incremental learners do",
        ),
    ] = None,
    sample: Annotated[
        bool, typer.Option("--sample", help="Write a draw from the model's posterior.")
    ] = False,
    probabilities: Annotated[
        Path | None, _file("Write that posterior's probability of each boundary, as TSV.")
    ] = None,
    trie_nodes: Annotated[
        bool, typer.Option("--trie-nodes", help="Report the size of Xanthos's tries at the end.")
    ] = False,
    trace: Annotated[Path | None, _chains("Write a CSV row for each sweep.")] = None,
    trees: Annotated[Path | None, _chains("Write the last trees, in brackets.")] = None,
    entries: Annotated[Path | None, _chains("Write the entries and their counts, as TSV.")] = None,
    checkpoint: Annotated[
        Path | None, _chains("Where the run is kept.", show_default="OUTPUT.checkpoint")
    ] = None,
    resume: Annotated[bool, _chains("Finish or extend the kept run.", "--resume")] = False,
    *,
    options: dict[str, Any],
    text_format: TextFormat,
) -> None:
    """Put spaces between the words of a text."""
    output = None if output == Path("-") else output
    files = ChainFiles(trace, trees, entries, checkpoint, resume)
    grammar = Path(options["grammar"]) if "grammar" in options else None
    grammar = grammar if grammar and (grammar.exists() or grammar == Path("-")) else None
    outputs = [output, save, probabilities, trace, trees, entries, checkpoint]
    _check_files([path, train, train_segmented, grammar], outputs)
    segmenter = _segmenter(model, load, options, text_format)
    trained = bool(load or train or train_segmented)
    if frozen and not trained:
        raise InputError("--frozen needs --load, --train or --train-segmented")
    posterior = isinstance(segmenter, Posterior)
    chains = cast(Any, segmenter) if segmenter.name == "ag" else None
    for flag, given, applies in (
        *((flag, True, chains) for flag in files.flags()),
        ("--train-segmented", train_segmented, segmenter.supervisable),
        ("--sample", sample, posterior),
        ("--probabilities", probabilities, posterior),
        ("--trie-nodes", trie_nodes, isinstance(segmenter, Tries)),
    ):
        if given and not applies:
            raise InputError(f"{flag} does not apply to --model {segmenter.name}")

    if frozen is None:
        frozen = trained and not segmenter.incremental
    if chains:
        runs = bool(train) + bool(train_segmented) + (not frozen)
        if runs > 1 and train_segmented:
            raise InputError("--train-segmented with --model ag learns from no other text")
        if not runs and (trace or checkpoint or resume):
            raise InputError("--trace, --checkpoint and --resume need a run, and --load makes none")
        kept = files.kept_run(output)
        chains.checkpoint = kept if frozen else None  # only the last run is kept

    text = _read(path, text_format, segmenter)
    lessons = [
        (_read(source, text_format, segmenter), supervised)
        for source, supervised in ((train_segmented, True), (train, False))
        if source
    ]
    if sys.stderr.isatty():  # someone is waiting; a pipeline's messages stay the same on each run
        announce_compiling()
    for lesson, supervised in lessons:
        if not lesson.utterances:
            raise InputError(f"{lesson.name}: has no text to learn from")
        _learn(segmenter, lesson, supervised)
    if frozen:
        with _naming(text):
            found = segmenter.segment(text.utterances, progress=bars)
    else:
        if chains:
            chains.checkpoint = kept
        found = _learn(segmenter, text, supervised=segmenter.needs_boundaries)

    if isinstance(segmenter, Posterior):
        with _naming(text):
            if sample:
                found = segmenter.sample(text.utterances, seed=options.get("seed", 0))
            if probabilities:
                write_text(probabilities, _probability_table(segmenter, text))
    _write("".join(line + "\n" for line in text.render(found)), output)
    if trie_nodes and isinstance(segmenter, Tries):
        sizes = (f"{trie} {nodes}" for trie, nodes in segmenter.trie_nodes().items())
        logger.info("trie nodes: %s", ", ".join(sizes))
    if save:
        segmenter.save(save)
    if chains:
        files.write(chains, text, frozen)


def _check_files(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    """Refuse, before the work, what would lose a file or the work's result."""
    if inputs.count(Path("-")) > 1:
        raise InputError("standard input can be read only once")
    taken = {path.resolve() for path in inputs if path and path != Path("-")}
    for path in filter(None, outputs):
        if path.is_dir():
            raise InputError(f"{path}: is a folder")
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist")
        if path.resolve() in taken and (path.is_file() or not path.exists()):
            raise InputError(f"{path}: is named twice, and would be overwritten")
        taken.add(path.resolve())


def _segmenter(
    name: str | None, load: Path | None, options: dict[str, Any], text_format: TextFormat
) -> Segmenter:
    model = saved_class(load) if load else segmenter_class(name or DEFAULT_MODEL)
    if name and name != model.name:
        raise InputError(f"{load}: holds --model {model.name}, not {name}")
    settings = model_settings(model, options, text_format)
    return load_segmenter(load, **settings) if load else model(**settings)


def _read(path: Path, text_format: TextFormat, segmenter: Segmenter) -> Text:
    text = read_text(path, text_format)
    for utterance, line in zip(text.utterances, text.line_numbers, strict=True):
        segmenter.check_length(len(utterance), f"{text.name}: line {line}")
    return text


def _learn(segmenter: Segmenter, text: Text, supervised: bool) -> list[Boundaries]:
    if supervised and text.utterances and not any(text.boundaries):
        logger.warning("%s: marks no word boundary, so each utterance is one word", text.name)
    with _naming(text):
        boundaries = text.boundaries if supervised else None
        return segmenter.learn(text.utterances, boundaries, progress=bars)


@contextmanager
def _naming(text: Text) -> Iterator[None]:
    """Add the file's name to what a segmenter, which sees only symbols, refuses."""
    try:
        yield
    except UtteranceError as error:
        line = text.line_numbers[error.index]
        raise InputError(f"{text.name}: line {line}: {error.cause}") from error
    except InputError as error:
        raise InputError(f"{text.name}: {error}") from error


def _probability_table(segmenter: Posterior, text: Text) -> str:
    rows = ["line\tutterance\tposition\tprobability\n"]
    for index, chances in enumerate(segmenter.boundary_probabilities(text.utterances)):
        place = f"{text.line_numbers[index]}\t{index + 1}"
        rows += [f"{place}\t{position}\t{p:.6f}\n" for position, p in enumerate(chances, 1)]
    return "".join(rows)


def _write(result: str, output: Path | None) -> None:
    if output:
        write_text(output, result)
    else:  # UTF-8 whatever the locale, as in a file
        sys.stdout.buffer.write(result.encode())
        sys.stdout.buffer.flush()
