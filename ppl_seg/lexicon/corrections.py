"""Corrections in the terms of one lexicon."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ppl_seg.corpus.decoding import normalise
from ppl_seg.lexicon.entries import Entry, Lexicon
from ppl_seg.supervision.corrections.rows import EXAMPLES, Correction, Span
from ppl_seg.supervision.corrections.rules import Corrected, Word


def corrected_by(lexicon: Lexicon, rows: Iterable[Correction]) -> Corrected:
    """Carry the rows out on a lexicon whose tokens have places, and whose entries have ids."""
    keys = keys_of(lexicon)
    words = [
        Word(e.name, keys[e.name], {"spelling": e.spelling, "gloss": e.gloss})
        for e in sorted(lexicon.entries, key=lambda entry: (len(entry.name), entry.name))
    ]
    tokens = ((Span.of(*t.interval[:3]), t.entry, t.source == "given") for t in lexicon.tokens)
    return Corrected(words, tokens, rows)


def keys_of(lexicon: Lexicon) -> dict[str, list[str]]:
    """Each entry's id, and then the keys of the words that were merged into it."""
    keys = defaultdict(list, {name: [key] for name, key in lexicon.ids.items()})
    for key, name in lexicon.aliases.items():
        keys[name] += [key] * (key not in keys[name])
    return keys


def id_of_key(key: str) -> str:
    """Give the id of the entry that corrections have made for the word `key`."""
    try:
        return str(uuid.UUID(key))
    except ValueError:
        return str(uuid.uuid5(uuid.NAMESPACE_URL, f"ppl-seg:{key}"))


def naming_keys(keys: Sequence[str], is_born: bool) -> list[str]:
    """Keep those of an entry's keys by which a new row may name it.

    An id that a revision made from a key means nothing in the uncorrected lexicon.
    """
    is_made = is_born and keys[0] in map(id_of_key, keys[1:])
    return list(keys[1:] if is_made else keys)


def examples_of(entry: Entry, is_born: bool) -> list[Correction]:
    """Make the rows by which another run can find an entry.

    An entry that `is_born` in a revision is just these tokens: the uncorrected lexicon has them
    under other entries, which a row about this one must not touch.
    """
    tokens = [token for token in entry.tokens if token.source != "matched"] or entry.tokens
    name = "" if is_born else entry.name
    spans = (Span.of(*token.interval[:3]) for token in tokens[:EXAMPLES])
    return [Correction("", "example", entry.id, entry=name, place=span) for span in spans]


def changed_cells(
    lexicon: Lexicon, first_ids: Iterable[str], listed: Sequence[Correction]
) -> tuple[list[Correction], list[str]]:
    """The cells of a word list that differ from the lexicon's, and the entries that it lacks.

    `first_ids` are those that the lexicon had before any correction.
    """
    found = corrected_by(lexicon, [row for row in listed if row.kind == "example"])
    entries, keys, first = {e.name: e for e in lexicon.entries}, keys_of(lexicon), set(first_ids)

    def rows() -> Iterator[Correction]:
        for row in listed:
            if row.kind != "example" and (word := found.word(row.word)):
                entry = entries[word.name]
                if row.text.split() != normalise(getattr(entry, row.kind)).split():
                    own = naming_keys(keys[entry.name], is_born := entry.id not in first)
                    yield from examples_of(entry, is_born) if entry.id in own else ()
                    yield from (row._replace(word=key) for key in own)

    lacking = [row.entry for row in listed if row.kind == "example" and not found.word(row.word)]
    return list(rows()), lacking
