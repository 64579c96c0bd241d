PYTHON ?= python3
BIN = .venv/bin
LOWEST_TESTS = tests/fakedns/test_pytest_plugin.py tests/fakedns/commands/test_control.py \
	tests/conformance/test_formats.py tests/conformance/test_pytest_items.py tests/conformance/reports/test_page_text.py \
	tests/conformance/subjects/sheet/test_xlsx.py tests/conformance/diagnose/test_exploring.py

run: .venv/installed bytecode
	$(BIN)/conformance run --reference

test: .venv/installed-dev bytecode
	$(BIN)/pytest -q -n auto --dist loadgroup -m "not slow"

test-slow: .venv/installed-dev bytecode
	$(BIN)/pytest -q -n auto --dist loadgroup -m slow

# A part of the tests that uses every dependency, with each at the lowest version that pyproject.toml allows.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/conformance run --reference --strict --group annex-a --group transport --group addresses
	.venv-lowest/bin/pytest -q -n 2 -m "not slow" $(LOWEST_TESTS)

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
	$(BIN)/python -m conformance.cases.generated.covering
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

.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/pip install -q --disable-pip-version-check -e . hypothesis jsonschema $$($(PYTHON) .ci/lowest_versions.py)
	touch $@

.PHONY: run test test-slow test-lowest lint ferret proof bench bytecode generated
