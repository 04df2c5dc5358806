PYTHON ?= python3
UV ?= uv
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

# libsemigroups holds NumPy above its bound, so the second install takes it down.
test-lowest:
	$(UV) venv --clear --python $(PYTHON) .venv-lowest
	$(UV) pip install --python .venv-lowest --resolution lowest-direct --editable . --requirements pyproject.toml --extra dev
	$(UV) pip install --python .venv-lowest --resolution lowest-direct -P numpy --requirements pyproject.toml --extra all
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
