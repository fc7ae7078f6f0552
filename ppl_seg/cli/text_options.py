"""The options that say how a text is read, shared by the commands that read one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ppl_seg.corpus.symbols import Markup, TextFormat, Units

_option = functools.partial(typer.Option, rich_help_panel="Reading text")

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page of files that are not Unicode, as cp1251."),
]
Tier = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The tier to read from TextGrid or ELAN transcripts."),
]

_OPTIONS: dict[str, Any] = {
    "units": Annotated[
        Units,
        _option(
            help="What a symbol is: a grapheme, an item between spaces, "
            "or a phone or syllable of a tagged file."
        ),
    ],
    "encoding": Annotated[
        str | None,
        _option(metavar="NAME", help="The code page of files that are not Unicode, as cp1251."),
    ],
    "ipa": Annotated[
        bool, _option("--ipa", help="Join ties, length marks and modifier letters to their letter.")
    ],
    "multigraphs": Annotated[
        str, _option(metavar="LIST", help="Spellings that are one symbol each, as ch,ng,aa.")
    ],
    "fold_case": Annotated[bool, _option("--fold-case", help="Read capitals as small letters.")],
    "punctuation": Annotated[
        bool, _option("--punctuation", help="Treat punctuation as a known boundary.")
    ],
    "markup": Annotated[
        Markup, _option("--format", help="Plain lines, wordseg's tagged lines, or CHAT.")
    ],
    "speakers": Annotated[
        str, _option(metavar="LIST", help="The CHAT speakers to read, as MOT,FAT.")
    ],
    "exclude_speakers": Annotated[
        str, _option(metavar="LIST", help="The CHAT speakers to leave out, as CHI.")
    ],
    "word_tag": Annotated[str, _option(metavar="TAG", help="What ends a word in a tagged file.")],
    "syllable_tag": Annotated[str, _option(metavar="TAG", help="What ends a syllable.")],
    "phone_tag": Annotated[
        str, _option(metavar="TAG", help="What ends a phone.", show_default="a space")
    ],
}


def with_text_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's `text_format: TextFormat` parameter as an option for each field."""
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [parameter for name, parameter in own.items() if name != "text_format"]
    for name, annotation in _OPTIONS.items():
        default = getattr(TextFormat(), name)
        parameters.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default="" if default == () else default,
                annotation=annotation,
            )
        )

    @functools.wraps(command)
    def run(**options: Any) -> None:
        text_format = TextFormat(**{name: options.pop(name) for name in _OPTIONS})
        command(**options, text_format=text_format)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
