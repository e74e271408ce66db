PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
LOWEST := .venv-lowest

.PHONY: run test test-tools test-install test-lowest lint benchmark

run: $(VENV)/base.stamp
	$(BIN)/gridrel export rbts --load LOAD1
	$(BIN)/gridrel cutsets rbts --load LOAD1
	$(BIN)/gridrel importance rbts --load LOAD1
	$(BIN)/gridrel assess rbts
	$(BIN)/gridrel report rbts -o out/rbts

test: $(VENV)/test.stamp
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

test-tools: $(VENV)/test.stamp $(VENV)/browser.stamp
	$(BIN)/pytest -m tools

test-install: $(VENV)/test.stamp
	$(BIN)/pytest -m install --numprocesses=2 tests/test_install.py

# Kernels of another Numba would displace those beside the code, so these have their own folder.
test-lowest: $(LOWEST)/test.stamp
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal

lint: $(VENV)/test.stamp $(VENV)/lint.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/benchmark.stamp
	$(BIN)/python -m benchmarks $(CASES)

$(VENV)/base.stamp: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q gridrel
	touch $@

$(VENV)/%.stamp: $(VENV)/base.stamp
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

$(LOWEST)/test.stamp: pyproject.toml .ci/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) .ci/lowest_versions.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --requirement $(LOWEST)/lowest.txt --editable '.[test]'
	touch $@
