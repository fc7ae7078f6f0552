name: ppl-seg
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .  # the dependency list is the one in pyproject.toml
