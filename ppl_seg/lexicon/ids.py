"""Entries' ids, which last through revisions so that FLEx recognises a second import."""

import uuid
from collections.abc import Mapping
from dataclasses import replace

from ppl_seg.lexicon.entries import Lexicon


def with_ids(lexicon: Lexicon, digests: Mapping[str, str]) -> Lexicon:
    """Give an id to each entry that has none, from the recording and the times of its best token.

    Releases that stored no ids exported these same GUIDs, so the recipe must not change.

    Args:
        lexicon: Its tokens must have their places.
        digests: The SHA-256 of each recording, by name.
    """
    ids, taken = dict(lexicon.ids), set(lexicon.ids.values())
    for entry in lexicon.entries:
        if entry.id:
            continue
        recording, onset, offset, _ = entry.tokens[0].interval
        key = f"ppl-seg:{digests.get(recording)}/{recording}/{onset}/{offset}"
        while (guid := str(uuid.uuid5(uuid.NAMESPACE_URL, key))) in taken:
            key += "+"  # the token has left the entry that was named after it
        ids[entry.name] = guid
        taken.add(guid)
    return replace(lexicon, ids=ids)
