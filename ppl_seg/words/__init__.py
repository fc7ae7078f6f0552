"""The word stage: it moves the joint model's cuts, and regroups its tokens by how they sound."""
