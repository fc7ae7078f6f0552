from .diagnostics import to_arviz
from .kernel import Compose, Kernel
from .presets import Preset
from .speech import SpeechChain
from .speech_kernels import (
    AcousticKernel,
    AlignmentKernel,
    ParseKernel,
)
from .testing import check_kernel
from .text.adaptor import TextChain, TreeKernel
from .text.dirichlet import DirichletChain, DirichletKernel
from .text.noisy import NoisyTextChain, NoisyTextKernel
from .word_settings import WordStage

__all__ = [
    "AcousticKernel",
    "AlignmentKernel",
    "Compose",
    "DirichletChain",
    "DirichletKernel",
    "Kernel",
    "NoisyTextChain",
    "NoisyTextKernel",
    "ParseKernel",
    "Preset",
    "SpeechChain",
    "TextChain",
    "TreeKernel",
    "WordStage",
    "check_kernel",
    "to_arviz",
]
