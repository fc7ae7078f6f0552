"""The units' HMM-GMMs: their parameters, likelihoods and the HMM kernel."""
