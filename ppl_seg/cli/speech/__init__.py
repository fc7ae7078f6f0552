"""The commands that learn from speech, or label it."""
