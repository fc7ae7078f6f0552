"""Pretrained speech encoders as a front end: finding one, running it, and reducing its states."""
