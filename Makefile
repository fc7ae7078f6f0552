PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -n 2 --dist loadfile

# Between them, these reach every compiled function.
COMPILED_TESTS := \
	tests/runs/test_discovery.py \
	tests/search/test_dtw.py \
	tests/segmenters/test_adaptor.py \
	tests/segmenters/test_interface.py \
	tests/segmenters/test_ngrams.py::test_the_constraint_and_the_cap_condition_the_posterior \
	tests/segmenters/test_ngrams.py::test_draws_follow_the_enumerated_posterior

# Numba's cache misses edits to a callee in another file, so the tests compile into a new one.
NEW_CACHE := cache=$$(mktemp -d) && trap 'rm -rf "$$cache"' EXIT && NUMBA_CACHE_DIR=$$cache

.PHONY: install demo test test-bounds lint clean

install: .venv/installed

demo: .venv/installed
	$(BIN)/ppl-seg demo

test: .venv/installed-dev
	$(NEW_CACHE) OMP_NUM_THREADS=1 $(PYTEST) $(TESTS)

test-bounds: .venv/installed-dev
	$(NEW_CACHE) OMP_NUM_THREADS=1 NUMBA_BOUNDSCHECK=1 $(PYTEST) $(COMPILED_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	find acoustic grammars ppl_seg -name '*.nb[ci]' -delete

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "ppl-seg needs Python 3.11 or later, which $(PYTHON) is not." \
			"Name one, as in: make demo PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv. PyTorch is large, so the first time takes some minutes."
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed
