"""The noisy channel's edits, and an adaptor grammar composed with them."""
