"""The parse kernel at its extremes. tests/infer holds it to the program."""

import numpy as np
import pytest
from scipy import stats

from grammars.adaptor.forest import Forest, Strings
from grammars.channel.edits import IDENTITY, EditPrior, count_edits, draw_probabilities
from grammars.channel.numbering import DELETE, EditNumbering, split, substitution, width_of
from grammars.channel.sampler import NoisySampler
from grammars.channel.tokens import LANES, Timing
from grammars.notation import library_grammar, parse_grammar
from grammars.trees import forest_of
from ppl_seg.models.units import speech_grammar

NONE = np.zeros(0, int)


def sampler_of(grammar, units, prior):
    counts = prior.pseudo_counts(np.ones((units, units)))
    sampler = NoisySampler(speech_grammar(grammar, units), None, counts)
    return sampler, count_edits(counts, NONE, NONE)


def one_frame_each(bottom, duration=(1.0,)):
    segments = len(bottom.symbols)
    return Timing(np.arange(segments + 1), np.ones(segments), np.array(duration))


def leaves(sampler, parse):
    return sampler.trees.reader.constituents(parse.forest, ())[1]


def test_edits_are_numbered_and_read_back():
    width, bottom = np.array([1, 0, 2, 2, 0]), np.array([2, 0, 1, 2, 2])
    edits = EditNumbering(3).encode(width, bottom)
    assert edits.tolist() == [3, 0, 5, 12, 0]
    assert [layer.tolist() for layer in EditNumbering(3).decode(edits)] == [
        width.tolist(),
        bottom.tolist(),
    ]


def test_the_compiled_numbers_of_edits_are_the_same():
    numbering = EditNumbering(3)
    delete, substitute, pairs = numbering.by_width(np.arange(numbering.size)[:, None])
    assert (delete[0], substitute[2, 0], pairs[0, 1, 0]) == (DELETE, substitution.py_func(2), 5)
    assert split.py_func(numbering, 0, 1) == 5
    assert [width_of.py_func(numbering, edit) for edit in (0, 1, 3, 4, 12)] == [0, 1, 1, 2, 2]


def test_drawn_edit_probabilities_are_dirichlet_down_to_the_tiniest_counts():
    counts = np.array([0.0, 0.002, 0.3, 4.0])
    channel = count_edits(np.tile(counts[:, None], 20_000), NONE, NONE)
    draws = draw_probabilities(channel, np.random.default_rng(0))
    assert not draws[0].any()
    for edit, bound in (1, 1e-200), (1, 1e-20), (2, 1e-3), (2, 0.1), (3, 0.9):
        exact = stats.beta.cdf(bound, counts[edit], counts.sum() - counts[edit])
        assert np.mean(draws[edit] < bound) == pytest.approx(exact, abs=0.012)


def test_the_ends_of_a_long_utterance_are_as_likely_in_every_lane():
    """With nothing cached, a cut has the same chance wherever it lies, over three passes."""
    grammar = parse_grammar(["1 1 S --> W+", "1 0 1 W --> U+", "1 1 U --> <any>"])
    sampler, channel = sampler_of(grammar, 3, IDENTITY)
    length, copies = 2 * LANES + 5, 1500
    bottom = Strings.join([[1] * length] * copies)
    empty, rng = Forest.empty(sampler.grammar), np.random.default_rng(0)
    parse = sampler.draw(bottom, one_frame_each(bottom), rng, empty, channel)
    tokens, _ = sampler.trees.reader.constituents(parse.forest, sampler.grammar.adaptors)
    cuts = np.bincount(tokens["first"] % length)[1:] / copies
    assert len(cuts) == length - 1
    assert 0.1 < cuts.mean() < 0.9
    np.testing.assert_allclose(cuts, cuts.mean(), atol=0.05)


def test_a_very_unlikely_bottom_unit_that_the_channel_favours_keeps_its_exact_share():
    """The word says u1 nearly always, and the frames say u2 as strongly: so each has a half."""
    rare, copies = 5e-4, 500
    grammar = parse_grammar(["1 1 S --> W", "1 1 S --> <silence>", "1 0 1 W --> u1"])
    prior = EditPrior(strength=1e12, substitute=2 * rare, split=0, delete=0)  # half of it to u2
    sampler, channel = sampler_of(grammar, 3, prior)
    bottom, rng = Strings.join([[2]] * copies), np.random.default_rng(0)
    scores, timing = np.tile([-50, np.log(rare), 0], (copies, 1)), one_frame_each(bottom)
    parse = sampler.draw(bottom, timing, rng, Forest.empty(sampler.grammar), channel)
    for _ in range(300):
        parse, _ = sampler.sweep(parse, leaves(sampler, parse), timing, rng, scores)
    assert np.mean(parse.bottom.symbols == 1) == pytest.approx(0.5, abs=0.09)


def test_a_move_that_a_weight_undoes_leaves_the_channels_counts_right(monkeypatch):
    sampler, channel = sampler_of(library_grammar("unigram"), 3, EditPrior(3, 0.3, 0.2, 0.2))
    bottom, rng = Strings.join([[1, 2, 1, 2]] * 30), np.random.default_rng(0)
    timing, counted = one_frame_each(bottom), []
    parse = sampler.draw(bottom, timing, rng, Forest.empty(sampler.grammar), channel)

    def watched(*arguments):
        counted.append(count_edits(*arguments))
        return counted[-1]

    def few_top_units(utterance, tree, edits):
        return -5.0 * len(edits)

    monkeypatch.setattr("grammars.channel.sampler.count_edits", watched)
    top = leaves(sampler, parse)
    parse, accepted = sampler.sweep(parse, top, timing, rng, log_weight=few_top_units)
    edits = EditNumbering(3).encode(parse.width, parse.bottom.symbols)
    afresh = count_edits(sampler.prior, leaves(sampler, parse).symbols, edits)
    assert 0 < accepted.trees < 1
    np.testing.assert_allclose(counted[0].weights, afresh.weights)
    np.testing.assert_allclose(counted[0].totals, afresh.totals)


def test_deleted_subwords_on_both_sides_of_a_boundary_are_drawn_independently():
    rules = "1 1 S --> A B; 1 1 S --> <silence>; 1 0 1e9 A --> u1 U; 1 0 1e9 B --> U u2;"
    grammar = parse_grammar((rules + "1 0 1e-9 U --> u1; U --> u2").split(";"))
    sampler, channel = sampler_of(grammar, 3, EditPrior(substitute=0, split=0, delete=0.5))
    given = forest_of(sampler.grammar, [(0, ~0, 2, ~1, 4, ~2, 3, ~3, 5)])
    bottom = Strings.join([[1, 2]] * 2000)
    parse = sampler.draw(bottom, one_frame_each(bottom), np.random.default_rng(0), given, channel)
    touching = (parse.width.reshape(-1, 4) == [1, 0, 0, 1]).all(1)
    top = leaves(sampler, parse).symbols.reshape(-1, 4)[touching]
    assert len(top) > 500
    assert np.mean(top[:, 1] == top[:, 2]) == pytest.approx(0.5, abs=0.08)


def test_a_word_of_800_units_that_is_said_twice_stays_one_entry():
    """Its weight in the chart is about 60⁸⁰⁰."""
    sampler, channel = sampler_of(library_grammar("unigram"), 64, IDENTITY)
    rng = np.random.default_rng(0)
    bottom = Strings.join([rng.integers(1, 64, 800).tolist()] * 2)
    whole = one_frame_each(bottom, np.append(np.zeros(800), 1.0))
    parse = sampler.draw(bottom, whole, rng, Forest.empty(sampler.grammar), channel)
    parse, accepted = sampler.sweep(parse, leaves(sampler, parse), one_frame_each(bottom), rng)
    assert accepted.trees == 1
    assert len(parse.forest.adaptor) == 3
    assert np.array_equal(leaves(sampler, parse).symbols, bottom.symbols)


def test_the_buffers_hold_a_deletion_on_both_sides_of_every_segment():
    prior = EditPrior(strength=1e6, substitute=0.1, split=0.0, delete=0.8)
    rules = ["1 1 S --> W+", "1 .5 1 W --> U U U", "1 .5 1 U --> <any>"]
    sampler, channel = sampler_of(parse_grammar(rules), 3, prior)
    rng = np.random.default_rng(0)
    bottom = Strings.join([rng.integers(1, 3, length).tolist() for length in (32, 1, 32)])
    timing = one_frame_each(bottom, (0.0, 1.0, 0.0))
    parse = sampler.draw(bottom, timing, rng, Forest.empty(sampler.grammar), channel)
    for _ in range(3):
        parse, _ = sampler.sweep(parse, leaves(sampler, parse), timing, rng)
        assert parse.width.tolist() == [0, 1, 0] * 65
