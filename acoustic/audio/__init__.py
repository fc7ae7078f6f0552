"""Decoding and resampling: any audio file as mono sound at 16 kHz."""
