"""Text algorithms behind one interface."""
