PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Drawing these alone keeps the committed page small, and free of data that gibench does not distribute.
DRAWN := --draw sachs --draw us-weather --draw "geometric[nodes=20,signals=10000,model=diffusion]"

.PHONY: run test lint benchmarks reports

run: $(VENV)/installed
	$(BIN)/gibench run

test: $(VENV)/installed-test
	GIBENCH_OFFLINE=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks

reports: $(VENV)/installed
	$(BIN)/gibench run --suite standard --out results/standard
	$(BIN)/gibench report results/standard $(DRAWN)
	mkdir -p reports/standard
	cp results/standard/report.html reports/standard/
	$(BIN)/gibench report results/standard --format markdown > reports/standard/leaderboard.md
	$(BIN)/gibench report results/standard --format csv > reports/standard/leaderboard.csv
	$(BIN)/gibench reproduce --out reports/reproduction

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gibench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/installed
