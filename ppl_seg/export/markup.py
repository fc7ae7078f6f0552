"""What LIFT and flextext files share: language tags, and XML."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from ppl_seg.errors import InputError

_LANGUAGE_TAG = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*")
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Languages(NamedTuple):
    """The BCP 47 tags of the spellings, and of the glosses and translations."""

    spelling: str
    gloss: str

    def check(self) -> None:
        """Refuse a tag that FLEx could not take for a writing system."""
        for tag in self:
            if not _LANGUAGE_TAG.fullmatch(tag):
                raise InputError(f"{tag!r} is not a language tag, such as mdw, fr or qaa-x-mine")

    @property
    def audio(self) -> str:
        """The tag of the writing system in which FLEx keeps the language's sound files.

        >>> Languages("mdw", "fr").audio, Languages("qaa-Latn-CG-x-mine", "fr").audio
        ('mdw-Zxxx-x-audio', 'qaa-Zxxx-CG-x-mine-audio')
        """
        public, _, private = self.spelling.partition("-x-")
        language, *subtags = public.split("-")
        regions = [tag for tag in subtags if re.fullmatch(r"[A-Za-z]{2}|\d{3}", tag)]
        return "-".join(filter(None, [language, "Zxxx", *regions, "x", private, "audio"]))


def format_xml(root: Element) -> bytes:
    """An indented document in UTF-8."""
    indent(root)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
    return xml_characters(text).encode()


def xml_characters(text: str) -> str:
    """Replace the control characters that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", text)
