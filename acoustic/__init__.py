"""Frames only: audio, features, voice activity, landmarks, HMM-GMMs and the phone loop."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
