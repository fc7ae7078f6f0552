"""The compiled sampler of Goldwater, Griffiths and Johnson's (2009) models of words."""
