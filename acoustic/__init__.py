"""Frames only: audio, features, speech regions, landmarks, HMM-GMMs and the phone loop."""
