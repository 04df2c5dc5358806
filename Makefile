PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all lint

demo: .venv/installed
	$(BIN)/tl2hw verify examples/email.tl -w 64
	$(BIN)/tl2hw compile examples/email.tl -w 64 -o build
	@echo "The Verilog is in build/email.v. For the tl2hw command, run: . .venv/bin/activate"

test: lint
	$(BIN)/pytest -q -n auto -m "not slow"

test-all: lint
	$(BIN)/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[sva]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
