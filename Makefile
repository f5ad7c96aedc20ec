PYTHON ?= python3
BIN := .venv/bin
FLOORS := .venv-floors

.PHONY: app demo test soak test-floors lint

app: .venv/installed
	test -e results/app/study.yaml || $(BIN)/calib init results/app --example tutorial
	$(BIN)/calib app results/app

demo: .venv/installed
	$(BIN)/calib run studies/shanghai/study.yaml --out results/shanghai

test: .venv/installed
	$(BIN)/python -m pytest

soak: .venv/installed
	$(BIN)/python -m pytest -m soak --dist load

test-floors: $(FLOORS)/installed
	$(FLOORS)/bin/python -m pytest -n0 tests/floors/short_study.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

$(FLOORS)/installed: pyproject.toml tests/floors/lowest.py
	$(PYTHON) -m venv $(FLOORS)
	$(FLOORS)/bin/python tests/floors/lowest.py > $(FLOORS)/lowest.txt
	$(FLOORS)/bin/python -m pip install --quiet --no-compile --requirement $(FLOORS)/lowest.txt \
		--editable . openpyxl pytest pytest-xdist
	touch $@
