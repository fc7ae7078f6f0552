"""The compiled sampler of adaptor grammars, for text and for speech.

The state is each utterance's tree, the table of each adapted node, each table's label, and each
adaptor's discount a and concentration b. Rule probabilities and the adaptors' random measures are
integrated out. A chain starts from trees drawn independently from the prior PCFG. A sweep then

1. redraws each tree from the PCFG that approximates the other trees' counts, and accepts it by
   Metropolis-Hastings (`moves`, `proposal`);
2. does the same for each table's label, which changes all of its tokens at once;
3. reseats the customers of a tenth of the trees and labels, by Gibbs;
4. slice-samples a and b (`hyperparameters`).

`network` and `automaton` compile the grammar for the `chart`. Within one of its rows, a state under
about 1e-230 of the best counts as impossible, which takes rival analyses of hundreds of symbols.
"""
