"""Small TextGrid and ELAN files, from tiers of (onset, offset, label)."""

from xml.sax.saxutils import quoteattr

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.textgrid import format_textgrid


def intervals(*tiers, recording="talk"):
    """What reading these tiers together should give."""
    return sorted(Interval(recording, *row) for tier in tiers for row in tier)


def write_tiers(path, tiers):
    """In the format that the extension names."""
    if path.suffix != ".tsv":
        return (write_elan if path.suffix == ".eaf" else write_textgrid)(path, tiers)
    rows = [f"{tier}\t{a}\t{b}\t{label}\n" for tier in tiers for a, b, label in tiers[tier]]
    path.write_text("".join(["tier\tstart\tend\ttext\n", *rows]), encoding="utf-8")
    return path


def write_textgrid(path, tiers):
    text = format_textgrid(60, {name: intervals(rows) for name, rows in tiers.items()})
    path.write_text(text, encoding="utf-8")
    return path


def write_elan(path, tiers, below=None, media=(), attributes=None):
    """`below` has a tier's parent and, for each of the parent's annotations, its children's labels.

    `media` has the name, MIME type and time origin of each linked file.
    """
    attributes, slots, body = attributes or {}, [], []

    def slot(seconds):
        slots.append("" if seconds is None else f' TIME_VALUE="{round(seconds * 1000)}"')
        return f"ts{len(slots)}"

    def annotation(tag, key, links, label):
        value = f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE>"
        return f'<ANNOTATION><{tag} ANNOTATION_ID="{key}" {links}>{value}</{tag}></ANNOTATION>'

    for name, rows in tiers.items():
        body.append(f"<TIER TIER_ID={quoteattr(name)} {attributes.get(name, '')}>")
        end = None
        for i, (onset, offset, label) in enumerate(rows):
            start = end if onset is None else slot(onset)
            end = slot(offset)
            links = f'TIME_SLOT_REF1="{start}" TIME_SLOT_REF2="{end}"'
            body.append(annotation("ALIGNABLE_ANNOTATION", f"{name}.{i}", links, label))
        body.append("</TIER>")
    for name, (parent, families) in (below or {}).items():
        body.append(f'<TIER TIER_ID="{name}" PARENT_REF="{parent}" {attributes.get(name, "")}>')
        children = [(i, label) for i, family in enumerate(families) for label in family]
        for j, (i, label) in enumerate(children):
            links = f'ANNOTATION_REF="{parent}.{i}"'
            body.append(annotation("REF_ANNOTATION", f"{name}.{j}", links, label))
        body.append("</TIER>")
    links = [
        f'<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/my%20field/{file}" MIME_TYPE="{kind}" '
        f'TIME_ORIGIN="{origin}"/>'
        for file, kind, origin in media
    ]
    order = [f'<TIME_SLOT TIME_SLOT_ID="ts{i}"{value}/>' for i, value in enumerate(slots, 1)]
    parts = ["<HEADER>", *links, "</HEADER><TIME_ORDER>", *order, "</TIME_ORDER>", *body]
    path.write_text("\n".join(["<ANNOTATION_DOCUMENT>", *parts, "</ANNOTATION_DOCUMENT>"]), "utf-8")
    return path
