# A small install for the CPU. The bounds are those of pyproject.toml, which a test checks.
name: ppl-seg
channels: [conda-forge]
dependencies:
  - python=3.13
  - av>=14.1,<20
  - dask-core>=2024.12
  - distributed>=2024.12
  - filelock>=3.16,<5
  - huggingface_hub>=1.3,<3
  - jinja2>=3.1,<4
  - lazy-loader>=0.4,<1
  - llvmlite>=0.45,<1
  - matplotlib-base>=3.9,<4
  - msgspec>=0.19,<1
  - numba>=0.62,<0.69
  - numpy>=2.0,<3
  - openpyxl>=3.1.2,<4
  - pandas>=2.2.2,<4
  - pyro-ppl>=1.9.1,<1.10
  - pysoundfile>=0.13,<1
  - pytorch-cpu>=2.9,!=2.13.0,<2.16
  - rapidfuzz>=3.9,<4
  - regex>=2024.11.6
  - safetensors>=0.4.3,<1
  - scipy>=1.14,<2
  - threadpoolctl>=3.5,<4
  - torchaudio>=2.9,<2.12
  - tqdm>=4.66,<5
  - transformers>=5.0,<6
  - typer>=0.24,<0.30
  - pip
  - pip:
      - --editable .  # this adds pylangacq, which conda-forge lacks
