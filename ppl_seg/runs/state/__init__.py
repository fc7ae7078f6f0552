"""What a run stores of its chain and its settings."""
