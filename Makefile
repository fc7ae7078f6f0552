PYTHON ?= python3
# The versions that were tested, which have no wheels for Python 3.15. Without them, as with
# `make CONSTRAINTS=`, pip chooses within the bounds.
CONSTRAINTS ?= $(shell $(PYTHON) -c 'import sys; print("constraints.txt" * (sys.version_info < (3, 15)))')
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet $(addprefix --constraint ,$(CONSTRAINTS))
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

# Between them, these reach every compiled function.
COMPILED_TESTS := \
	tests/runs/test_discovery.py \
	tests/acoustic/test_encoders.py \
	tests/corpus/speech/test_encoding.py \
	tests/recognition/test_search.py \
	tests/words/test_lattice.py \
	tests/words/test_neighbours.py \
	tests/segmenters/test_adaptor.py \
	tests/segmenters/test_interface.py \
	tests/segmenters/test_ngrams.py::test_the_constraint_and_the_cap_condition_the_posterior \
	tests/segmenters/test_ngrams.py::test_draws_follow_the_enumerated_posterior

# Numba's cache misses edits to a callee in another file, so the tests compile into a new one.
NEW_CACHE := cache=$$(mktemp -d) && trap 'rm -rf "$$cache"' EXIT && NUMBA_CACHE_DIR=$$cache

.PHONY: install demo test test-bounds test-newest test-oldest lint constraints clean

install: .venv/installed

demo: .venv/installed
	$(BIN)/ppl-seg demo

test: .venv/installed-dev
	$(NEW_CACHE) OMP_NUM_THREADS=1 $(PYTEST) $(TESTS)

test-bounds: .venv/installed-dev
	$(NEW_CACHE) OMP_NUM_THREADS=1 NUMBA_BOUNDSCHECK=1 $(PYTEST) $(COMPILED_TESTS)

test-newest test-oldest:
	$(PYTHON) scripts/try_bounds.py $(@:test-%=%) $(if $(QUICK),--quick)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# PyTorch pins its own CUDA libraries, which differ from system to system.
constraints:
	{ echo "# The versions that were tested. 'make constraints' writes this from .venv."; \
		$(BIN)/pip freeze --exclude-editable | grep -vE '^(cuda|nvidia|triton)'; } > constraints.txt

clean:
	find acoustic grammars ppl_seg -name '*.nb[ci]' -delete

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "ppl-seg needs Python 3.11 or later, which $(PYTHON) is not." \
			"Name one, as in: make demo PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	@echo "Installing into .venv. PyTorch is large, so the first time takes some minutes."
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml $(CONSTRAINTS) | $(BIN)/pip
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed
