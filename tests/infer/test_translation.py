"""The translation model's estimator, against its Pyro program."""

from collections import Counter

import numpy as np
import pytest
import torch

from ppl_seg.infer.translation import TranslationTable
from ppl_seg.models.translation import translation_model
from tests.exactness import trace_log_joint

SAID = [["allku", "mikun"], ["misi", "mikun", "mikun"], ["allku", "puñun"], ["misi"]]
TRANSLATIONS = [["perro", "come"], ["gato", "come"], ["perro", "duerm"], ["gato"]]
CONCENTRATION = 0.7


def fitted(rounds):
    table = TranslationTable.fit(list(map(Counter, SAID)), TRANSLATIONS, CONCENTRATION, rounds)
    return table, torch.tensor(table.own.toarray() + np.outer(table.rest, table.base))


def log_joint(table, probabilities):
    stems = [torch.tensor([0, *(table.stems[stem] for stem in own)]) for own in TRANSLATIONS]
    said = [torch.tensor([table.words.index(word) for word in own]) for own in SAID]
    arguments = stems, said, len(table.stems), torch.tensor(table.base), CONCENTRATION
    return trace_log_joint(translation_model, {"table": probabilities}, *arguments)


def test_each_round_raises_the_programs_log_joint():
    log_joints = [log_joint(*fitted(rounds)) for rounds in range(1, 8)]
    assert np.all(np.diff(log_joints) > 0)


def test_the_estimate_is_a_mode_of_the_programs_posterior():
    table, mode = fitted(500)
    torch.manual_seed(0)
    for _ in range(20):
        moved = (mode.log() + 0.02 * torch.randn_like(mode)).softmax(dim=1)
        assert log_joint(table, moved) < log_joint(table, mode)


def test_a_words_probability_is_the_programs_mixture_over_the_stems():
    table, probabilities = fitted(8)
    rows = [0, table.stems["gato"], table.stems["duerm"]]
    assert table.probabilities(["gato", "duerm"]) == pytest.approx(probabilities[rows].mean(0))
    assert table.words[table.probabilities(["perro"]).argmax()] == "allku"
