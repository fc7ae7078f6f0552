"""Networks of each family of encoder, small enough to make in a test."""

import torch
import transformers

STEPS = 50  # one second
WHISPER = {
    "d_model": 16,
    "encoder_layers": 3,
    "encoder_attention_heads": 2,
    "encoder_ffn_dim": 32,
    "decoder_layers": 1,
    "decoder_attention_heads": 2,
    "decoder_ffn_dim": 32,
    "max_source_positions": STEPS,
    "init_std": 0.2,
}
WAV2VEC = {
    "hidden_size": 16,
    "num_hidden_layers": 3,
    "num_attention_heads": 2,
    "intermediate_size": 32,
    "conv_dim": [8] * 7,
    "num_conv_pos_embedding_groups": 2,
    "initializer_range": 0.2,
}
MODELS = {
    "whisper": ("whisper", WHISPER),
    "wav2vec2": ("wav2vec2", WAV2VEC),
    "xls-r": ("wav2vec2", WAV2VEC | {"do_stable_layer_norm": True, "feat_extract_norm": "layer"}),
    "hubert": ("hubert", WAV2VEC),
    "wavlm": ("wavlm", WAV2VEC),
}


def save_model(name, folder, **changes):
    """A tiny network with random weights."""
    family, sizes = MODELS[name]
    sizes = sizes | changes
    torch.manual_seed(0)
    model = transformers.AutoModel.from_config(transformers.AutoConfig.for_model(family, **sizes))
    model.save_pretrained(folder)
    return model.eval()
