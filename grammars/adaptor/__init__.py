"""Adaptor grammars: Pitman-Yor restaurants, the compiled grammar, the chart and the sampler."""
