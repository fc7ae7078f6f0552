"""Our Adam takes torch's steps."""

import torch

from acoustic.adam import Adam


def test_the_steps_are_those_of_torchs_own_optimiser():
    start = torch.randn(3, 4, generator=torch.Generator().manual_seed(0))
    ours, theirs = start.clone().requires_grad_(), start.clone().requires_grad_()
    adam, optimiser = Adam([ours], decay=0.1), torch.optim.AdamW([theirs], 0.05, weight_decay=0.1)
    for _ in range(5):
        adam.step((ours.T @ start).sin().sum(), 0.05)
        optimiser.zero_grad()
        (theirs.T @ start).sin().sum().backward()
        optimiser.step()
    torch.testing.assert_close(ours, theirs)
    assert not torch.allclose(ours, start, atol=0.01)
