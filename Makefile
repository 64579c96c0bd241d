PYTHON ?= python3
BIN = .venv/bin

run: .venv/installed
	$(BIN)/conformance run --reference

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

ferret: .venv/installed-dev
	FERRET=all $(BIN)/pytest -q -s tests/fakedns/test_ferret.py

proof: .venv/installed-dev
	PROOF=all $(BIN)/pytest -q -n auto --dist worksteal tests/proof

bench: .venv/installed
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	touch $@ .venv/installed

.PHONY: run test lint ferret proof bench
