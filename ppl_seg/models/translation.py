"""IBM Model 1 (Brown et al. 1993): each spoken word renders one stem of its translation."""

from collections.abc import Sequence

import pyro
import pyro.distributions as dist
import torch
from torch import Tensor


def translation_model(
    translations: Sequence[Tensor],
    said: Sequence[Tensor],
    stems: int,
    base: Tensor,
    concentration: float,
) -> None:
    """Draw each stem's distribution over words, and then each utterance's words.

    Which stem a word renders is summed out. `infer.translation` finds the mode of `table`.

    Args:
        translations: For each utterance, the numbers of its stems, the empty stem among them.
        said: For each, the numbers of its words.
        base: (words,) the distribution that a stem's is drawn towards.
        concentration: The weight of that, in tokens.
    """
    with pyro.plate("stems", stems):
        table = pyro.sample("table", dist.Dirichlet(1 + concentration * base))
    for number in map(int, pyro.plate("utterances", len(said))):
        rows = table[translations[number]]
        rendered = dist.Categorical(torch.ones(len(rows), dtype=table.dtype))
        word = dist.MixtureSameFamily(rendered, dist.Categorical(rows))
        with pyro.plate(f"tokens_{number}", len(said[number])):
            pyro.sample(f"words_{number}", word, obs=said[number])
