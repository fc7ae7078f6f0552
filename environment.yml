name: ppl-seg
channels: [conda-forge]
dependencies:
  - python=3.12  # the newest Python often lacks builds of PyTorch and Numba
  - pip
  - pip:
      - --editable .  # the dependency list is the one in pyproject.toml
