"""The floating-point type for networks and similarities, which need only a few digits."""

from typing import Any

import torch


def fastest_float(device: torch.device) -> torch.dtype:
    """bfloat16 is three times faster where the hardware has it, and far slower elsewhere."""
    if device.type == "cuda":
        native = torch.cuda.is_bf16_supported(including_emulation=False)
    else:
        abilities: Any = getattr(torch.cpu, "get_capabilities", dict)()
        native = abilities.get("avx512_bf16") or abilities.get("amx_bf16")
    return torch.bfloat16 if native else torch.float32
