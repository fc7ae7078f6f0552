"""What a run gives to other tools: dictionaries, interlinear texts, and drafts."""
