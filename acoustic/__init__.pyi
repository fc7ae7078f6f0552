from .frontend import FrontEnd
from .hmm import AcousticPrior
from .phone_loop import PhoneLoop

__all__ = ["AcousticPrior", "FrontEnd", "PhoneLoop"]
