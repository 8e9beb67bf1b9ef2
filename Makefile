PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo serve test lint compile bench soak

demo: .venv/.app
	$(BIN)/supplysync demo

serve: .venv/.app
	$(BIN)/supplysync serve

# Compiling first keeps the test processes from each doing it.
test: .venv/.dev .venv/generator
	$(MAKE) --no-print-directory -j2 lint compile
	$(BIN)/pytest -n 2 --dist loadfile

compile: .venv/.dev
	$(BIN)/supplysync compile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# SUITES names some suites instead of all; PUBLIC is the folder of other people's benchmark sets.
bench: .venv/.bench
	$(BIN)/python -m benchmarks $(SUITES) $(if $(PUBLIC),--public $(PUBLIC))

soak: .venv/.bench
	$(BIN)/python -m benchmarks.soak

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "SupplySync needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.app: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

# It would hold back httpx and typer, so it gets a folder of its own.
.venv/generator: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-warn-conflicts --target $@ 'openapi-python-client>=0.29'

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ .venv/.app
