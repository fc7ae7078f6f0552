"""Users' texts and grammars."""
