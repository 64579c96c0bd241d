PYTHON ?= python3
BIN = .venv/bin

run: .venv/installed bytecode
	$(BIN)/conformance run --reference

test: .venv/installed-dev bytecode
	$(BIN)/pytest -q -n auto --dist loadgroup -m "not slow"

test-slow: .venv/installed-dev bytecode
	$(BIN)/pytest -q -n auto --dist loadgroup -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

ferret: .venv/installed-dev
	FERRET=all $(BIN)/pytest -q -s tests/fakedns/zone/test_ferret.py

proof: .venv/installed-dev
	PROOF=all $(BIN)/pytest -q -n auto --dist worksteal tests/proof tests/test_examples.py

bench: .venv/installed bytecode
	$(BIN)/python -m benchmarks

# The commands start hundreds of times, and PYTHONDONTWRITEBYTECODE would have each start compile them.
bytecode: | $(BIN)/pip
	@$(BIN)/python -m compileall -q fakedns conformance tests/independent

generated: .venv/installed
	$(BIN)/conformance list --markdown > docs/coverage.md
	for name in request hello answer cases faults report; do $(BIN)/conformance schema $$name > docs/schemas/$$name.json; done

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	touch $@ .venv/installed

.PHONY: run test test-slow lint ferret proof bench bytecode generated
