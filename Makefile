PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo corpus test test-all test-lowest lint

demo: .venv/installed
	$(BIN)/tl2hw verify examples/email.tl -w 64
	$(BIN)/tl2hw compile examples/email.tl -w 64 -o build
	@echo "The Verilog is in build/email.v. For the tl2hw command, run: . .venv/bin/activate"

corpus: .venv/installed-dev
	$(BIN)/python -m scripts.corpus

test: lint
	$(BIN)/pytest -q -n auto -m "not slow"

test-all: lint
	$(BIN)/pytest -q -n auto

# The second install is needed because the oracles in `dev` hold some of tl2hw's own dependencies above their bounds.
test-lowest:
	uv venv --clear --python $(PYTHON) .venv-lowest
	uv pip install --python .venv-lowest --resolution lowest-direct --editable . --requirements pyproject.toml --extra dev
	uv pip install --python .venv-lowest --resolution lowest-direct --upgrade --requirements pyproject.toml --extra all
	.venv-lowest/bin/pytest -q -n auto -m "not slow"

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
