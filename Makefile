PYTHON ?= python3
BIN := .venv/bin

.PHONY: app demo test lint docs benchmarks

app: .venv/installed-app
	$(BIN)/vaxplan app

demo: .venv/installed
	$(BIN)/vaxplan demo

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal --durations 20

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tools/catalogues.py

docs: .venv/installed-dev
	PATH="$(abspath $(BIN)):$$PATH" mkdocs build --strict

benchmarks: .venv/installed-dev
	$(BIN)/python -m pip install --quiet --requirement benchmarks/requirements.txt
	$(BIN)/python benchmarks/run.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-app: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[app]"
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	touch $@
