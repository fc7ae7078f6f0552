"""Venkataraman's (2001) word n-grams and Brent's (1999) MBDP-1, over numbered symbols."""
