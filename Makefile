PYTHON ?= python3
BIN := .venv/bin
# Work is spread over processes, and threads on top of that only get in the way.
ONE_THREAD := OPENBLAS_NUM_THREADS=1

.PHONY: demo test test-long lint reports bench

demo: .venv/installed
	$(BIN)/python -m verification.demo

test: .venv/installed-test
	$(ONE_THREAD) $(BIN)/pytest -q -n auto --dist worksteal -m "not long"

test-long: .venv/installed-test
	$(ONE_THREAD) $(BIN)/pytest -q -n auto --dist worksteal -m long

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reports: .venv/installed-test
	$(ONE_THREAD) $(BIN)/python -m verification

bench: .venv/installed-test
	$(BIN)/python -m verification.benchmark

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
