"""Finding where else something is said."""
