"""A lexicon that has learnt from a listener's corrections."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.infer.word_settings import Revising
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import spans_of
from ppl_seg.supervision.corrections.rows import Correction
from ppl_seg.words.correcting.corrected import correct
from ppl_seg.words.correcting.examples import learn_from_examples
from ppl_seg.words.editing import on_frames, with_names
from ppl_seg.words.embedding import Embed
from ppl_seg.words.entries import Entries


def revise(
    speech: Speech,
    uncorrected: Lexicon,
    rows: Iterable[Correction],
    embed: Embed,
    settings: Revising,
    named: Collection[str],
    recut: bool = True,
) -> Lexicon:
    """Carry the rows out, and look for more of the same. The `named` keep their names.

    It always starts from the lexicon as it was before any correction, whose tokens have places, so
    no round builds on what an earlier one guessed. Without `recut`, only whole tokens are matched.
    """
    corrected, heard, rejected = correct(speech, uncorrected, rows)
    spelt = {entry for entry, spelling in corrected.spellings.items() if spelling}
    tokens = learn_from_examples(
        speech, corrected.tokens, heard, rejected, embed, settings, spelt=spelt, recut=recut
    )
    lexicon = with_names(replace(corrected, tokens=tokens), named)
    before = _members(replace(uncorrected, tokens=on_frames(speech, uncorrected.tokens)))
    changed = {entry for entry, own in _members(lexicon).items() if own != before.get(entry)}
    return measured(lexicon, embed, changed) if changed else lexicon


def measured(lexicon: Lexicon, embed: Embed, entries: Collection[str]) -> Lexicon:
    """Work out again the fits in these `entries`, and which entries are most alike."""
    tokens = list(lexicon.tokens)
    evidence = [token for token in tokens if token.is_evidence]
    if not evidence:
        return lexicon
    known = Entries.of(embed(spans_of(evidence)), [token.entry for token in evidence])
    wanted = set(entries) & set(known.names)
    audible = [n for n, t in enumerate(tokens) if t.first < t.end and t.entry in wanted]
    for is_member in True, False:
        own = [n for n in audible if tokens[n].is_evidence == is_member]
        vectors = embed(spans_of([tokens[n] for n in own]))
        fits = known.fit(vectors, [tokens[n].entry for n in own], is_member)
        for number, fit in zip(own, fits.tolist(), strict=True):
            tokens[number] = tokens[number]._replace(fit=fit)
    return replace(lexicon, tokens=tokens, similar=known.similar())


def _members(lexicon: Lexicon) -> dict[str, set[tuple[int, int]]]:
    members = defaultdict(set)
    for token in lexicon.tokens:
        members[token.entry].add((token.first, token.end))
    return members
