"""Archives, atomic writes and locks."""
