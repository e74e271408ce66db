PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test test-tools test-install lint benchmark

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
