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
from ppl_seg.cli.text.files import check_files, write_lines
from ppl_seg.cli.text.settings import CHAINS, model_settings, with_model_options
from ppl_seg.cli.text_options import with_text_options
from ppl_seg.corpus.tables import write_table
from ppl_seg.corpus.text.reading import Text, TextFormat, read_segmented, read_text
from ppl_seg.corpus.text.size import SizeLimits
from ppl_seg.corpus.text.slips import separator_for, warn_if_prepared
from ppl_seg.corpus.text.word_lists import read_word_list
from ppl_seg.errors import InputError
from ppl_seg.segmenters.base import Boundaries, Posterior, Segmenter, Tries, UtteranceError
from ppl_seg.segmenters.held_out import describe_perplexity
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
    known: Annotated[
        Path | None, _file("Some lines with their spaces, to learn from together with TEXT.")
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
    folds: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="An incremental learner segments each of this many blocks after all the others.",
            show_default="5 for puddle with no training, else 1",
        ),
    ] = None,
    sample: Annotated[
        bool, typer.Option("--sample", help="Write a draw from the model's posterior.")
    ] = False,
    probabilities: Annotated[
        Path | None, _file("Write that posterior's probability of each boundary, as TSV.")
    ] = None,
    perplexity: Annotated[
        bool, typer.Option("--perplexity", help="Report TEXT's under the trained or loaded model.")
    ] = False,
    log_probabilities: Annotated[
        Path | None, _file("Write each utterance's log probability under that model, as TSV.")
    ] = None,
    trie_nodes: Annotated[
        bool, typer.Option("--trie-nodes", help="Report the size of Xanthos's tries at the end.")
    ] = False,
    morphemes: Annotated[
        Path | None, _chains("Write the same analysis with its words cut into morphemes.")
    ] = None,
    edits: Annotated[Path | None, _chains("Write the noisy channel's edits, as TSV.")] = None,
    underlying: Annotated[
        Path | None, _chains("Write the same words in their underlying forms.")
    ] = None,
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
    files = ChainFiles(trace, trees, entries, morphemes, edits, underlying, checkpoint, resume)
    grammar = Path(options["grammar"]) if "grammar" in options else None
    grammar = grammar if grammar and (grammar.exists() or grammar == Path("-")) else None
    outputs = [output, save, probabilities, trace, trees, entries, checkpoint, morphemes]
    outputs += [edits, underlying, log_probabilities]
    check_files([path, train, train_segmented, known, options.get("word_list"), grammar], outputs)
    kind = _model(model, load)
    settings = model_settings(kind, options, text_format)
    text = _read(path, text_format, kind)
    warn_if_prepared(text, text_format)
    if "word_list" in settings:
        settings["word_list"] = read_word_list(settings["word_list"], text_format, text)
    examples = _read_known(known, text_format, text) if known else None
    if examples and "known" in kind.setting_names():  # other models learn from them first
        settings["known"], examples = examples.tokens(), None
    segmenter = load_segmenter(load, **settings) if load else kind(**settings)
    trained = bool(load or train or train_segmented)
    if frozen and not trained:
        raise InputError("--frozen needs --load, --train or --train-segmented")
    scores_text = perplexity or log_probabilities
    if scores_text and not trained:
        raise InputError(
            "--perplexity and --log-probabilities score held-out text, "
            "so they need --load, --train or --train-segmented"
        )
    posterior = isinstance(segmenter, Posterior)
    chains = cast(Any, segmenter) if segmenter.name == "ag" else None
    for flag, given, applies in (
        *((flag, True, chains) for flag in files.flags()),
        ("--train-segmented", train_segmented, segmenter.supervisable),
        ("--known", known, segmenter.supervisable),
        ("--folds", folds, segmenter.incremental),
        ("--sample", sample, posterior),
        ("--probabilities", probabilities, posterior),
        ("--perplexity", perplexity, posterior),
        ("--log-probabilities", log_probabilities, posterior),
        ("--trie-nodes", trie_nodes, isinstance(segmenter, Tries)),
    ):
        if given and not applies:
            raise InputError(f"{flag} does not apply to --model {segmenter.name}")

    if frozen is None:
        frozen = trained and not segmenter.incremental
    if frozen and folds:
        raise InputError("--folds needs a learner that goes on learning, and not --frozen")
    if chains:
        runs = bool(train) + bool(train_segmented) + (not frozen)
        if runs > 1 and train_segmented:
            raise InputError("--train-segmented with --model ag learns from no other text")
        if not runs and (trace or checkpoint or resume):
            raise InputError("--trace, --checkpoint and --resume need a run, and --load makes none")
        files.check(chains)
        chains.needs_cuts = not (trees or entries)
        kept = files.kept_run(output)
        chains.checkpoint = kept if frozen else None  # only the last run is kept

    lessons = [
        (_read(source, text_format, kind), supervised)
        for source, supervised in ((train_segmented, True), (train, False))
        if source
    ]
    lessons += [(examples, True)] if examples else []
    if sys.stderr.isatty():  # someone is waiting; a pipeline's messages stay the same on each run
        announce_compiling()
    for lesson, supervised in lessons:
        if not lesson.utterances:
            raise InputError(f"{lesson.name}: has no text to learn from")
        _learn(segmenter, lesson, supervised)
    if scores_text and isinstance(segmenter, Posterior):  # before it learns from the text
        _score_held_out(segmenter, text, log_probabilities)
    if frozen:
        with _naming(text):
            found = segmenter.segment(text.utterances, progress=bars)
    else:
        if chains:
            chains.checkpoint = kept
        folds = folds or (1 if trained else segmenter.default_folds)
        found = _learn(segmenter, text, segmenter.needs_boundaries, folds)

    if isinstance(segmenter, Posterior):
        with _naming(text):
            if sample:
                found = segmenter.sample(text.utterances, seed=options.get("seed", 0))
            if probabilities:
                write_text(probabilities, _probability_table(segmenter, text))
    separator = text_format.separator or separator_for(text, found)
    write_lines(text.render(found, separator), output)
    if trie_nodes and isinstance(segmenter, Tries):
        sizes = (f"{trie} {nodes}" for trie, nodes in segmenter.trie_nodes().items())
        logger.info("trie nodes: %s", ", ".join(sizes))
    if save:
        segmenter.save(save)
    if chains:
        files.write(chains, text, frozen, separator)


def _model(name: str | None, load: Path | None) -> type[Segmenter]:
    model = saved_class(load) if load else segmenter_class(name or DEFAULT_MODEL)
    if name and name != model.name:
        raise InputError(f"{load}: holds --model {model.name}, not {name}")
    return model


def _read(path: Path, text_format: TextFormat, model: type[Segmenter]) -> Text:
    limits = SizeLimits(model.name, model.max_length, model.max_symbols)
    text = read_text(path, text_format, limits=limits)
    for utterance, line in zip(text.utterances, text.line_numbers, strict=True):
        model.check_length(len(utterance), f"{text.name}: line {line}")
    return text


def _read_known(path: Path, text_format: TextFormat, text: Text) -> Text:
    known = read_segmented(path, text_format, text)
    if not any(known.boundaries):
        raise InputError(
            f"{known.name}: marks no word boundary; put spaces between its words, "
            "or give single words as --word-list"
        )
    if all(len(word) == 1 for line in known.tokens() for word in line):
        logger.warning("%s: each of its words is one symbol; spaces should part words", known.name)
    return known


def _learn(segmenter: Segmenter, text: Text, supervised: bool, folds: int = 1) -> list[Boundaries]:
    if supervised and text.utterances and not any(text.boundaries):
        logger.warning("%s: marks no word boundary, so each utterance is one word", text.name)
    with _naming(text):
        boundaries = text.boundaries if supervised else None
        return segmenter.learn(text.utterances, boundaries, folds=folds, progress=bars)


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


def _score_held_out(segmenter: Posterior, text: Text, table: Path | None) -> None:
    with _naming(text):
        totals = segmenter.log_probability(text.utterances)
    logger.info("%s", describe_perplexity(text.utterances, totals))
    if table:
        rows = [
            (text.line_numbers[index], index + 1, len(text.utterances[index]), f"{total:.6f}")
            for index, total in enumerate(totals)
        ]
        write_table(table, ("line", "utterance", "symbols", "log_probability"), rows)


def _probability_table(segmenter: Posterior, text: Text) -> str:
    rows = ["line\tutterance\tposition\tprobability\n"]
    for index, chances in enumerate(segmenter.boundary_probabilities(text.utterances)):
        place = f"{text.line_numbers[index]}\t{index + 1}"
        rows += [f"{place}\t{position}\t{p:.6f}\n" for position, p in enumerate(chances, 1)]
    return "".join(rows)
