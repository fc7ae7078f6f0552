"""The options that say how a text is read, shared by the commands that read one."""

import functools
from typing import Annotated, Any

import typer

from ppl_seg.cli.option_groups import Command, with_group
from ppl_seg.corpus.text.symbols import Markup, TextFormat, Units

_option = functools.partial(typer.Option, rich_help_panel="Reading text")

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page of files that are not Unicode, as cp1251."),
]
Tier = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAMES",
        help="The tiers to read, as A,B or 'tx@*'.",
        show_default="every speaker's tier of the right kind",
    ),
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
    "letters": Annotated[
        str, _option(metavar="MARKS", help="Marks that are letters under --punctuation, as :?")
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
    "tier": Annotated[
        str,
        _option(
            metavar="NAMES",
            help="The tiers of a TextGrid or ELAN file to read, as A,B.",
            show_default="every speaker's transcription",
        ),
    ],
    "separator": Annotated[
        str,
        _option(
            metavar="TEXT",
            help="What stands between the symbols of a word, as _ in 1_12_4.",
            show_default="nothing; _ in the output for numbered units",
        ),
    ],
    "word_tag": Annotated[str, _option(metavar="TAG", help="What ends a word in a tagged file.")],
    "syllable_tag": Annotated[str, _option(metavar="TAG", help="What ends a syllable.")],
    "phone_tag": Annotated[
        str, _option(metavar="TAG", help="What ends a phone.", show_default="a space")
    ],
}


def with_text_options(command: Command) -> Command:
    """Show a command's `text_format: TextFormat` parameter as an option for each field."""
    defaults = {name: "" if value == () else value for name, value in vars(TextFormat()).items()}
    return with_group(command, "text_format", _OPTIONS, defaults, TextFormat)
