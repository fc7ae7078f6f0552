from .adaptor import TextChain, TreeKernel
from .dirichlet import DirichletChain, DirichletKernel
from .kernel import Compose, Kernel
from .presets import Preset
from .speech import SpeechChain
from .speech_kernels import (
    AcousticKernel,
    AlignmentKernel,
    ParseKernel,
)
from .testing import check_kernel
from .word_settings import WordStage

__all__ = [
    "AcousticKernel",
    "AlignmentKernel",
    "Compose",
    "DirichletChain",
    "DirichletKernel",
    "Kernel",
    "ParseKernel",
    "Preset",
    "SpeechChain",
    "TextChain",
    "TreeKernel",
    "WordStage",
    "check_kernel",
]
