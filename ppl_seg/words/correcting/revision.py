"""A lexicon that has learnt from a listener's corrections."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import spans_of
from ppl_seg.supervision.corrections.rules import Resolved
from ppl_seg.words.correcting.corrected import correct
from ppl_seg.words.correcting.examples import learn_from_examples
from ppl_seg.words.editing import with_names
from ppl_seg.words.entries import Entries
from ppl_seg.words.taught.model import Embed


def revise(
    speech: Speech, lexicon: Lexicon, resolved: Resolved, embed: Embed, named: Collection[str]
) -> Lexicon:
    """Carry the corrections out, and look for more of the same. The `named` keep their names."""
    corrected, heard, rejected = correct(speech, lexicon, resolved)
    tokens = learn_from_examples(speech, corrected.tokens, heard, rejected, embed)
    return with_names(replace(corrected, tokens=tokens), named)


def measured(lexicon: Lexicon, embed: Embed) -> Lexicon:
    """The lexicon with each token's fit worked out again, and each entry's most similar others."""
    tokens = list(lexicon.tokens)
    spans = spans_of(tokens)
    audible = np.flatnonzero(spans[:, 0] < spans[:, 1])
    if not len(audible):
        return lexicon
    vectors, labels = embed(spans[audible]), [tokens[index].entry for index in audible]
    entries = Entries.of(vectors, labels)
    for index, fit in zip(audible, entries.fit(vectors, labels).tolist(), strict=True):
        tokens[index] = tokens[index]._replace(fit=fit)
    return replace(lexicon, tokens=tokens, similar=entries.similar())
