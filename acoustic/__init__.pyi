from .frontend.analyser import FrontEnd
from .hmm.parameters import AcousticPrior
from .phone_loop.learning import PhoneLoop

__all__ = ["AcousticPrior", "FrontEnd", "PhoneLoop"]
