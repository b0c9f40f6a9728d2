PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs reference

demo: .venv/installed
	$(BIN)/deckfield run grids/surveyed/deck.toml --out out/demo --overwrite
	$(BIN)/deckfield maintain grids/surveyed/deck.toml --out out/advice --overwrite

# Without bytecode, each process that a test starts would compile the package again.
test: export PYTHONDONTWRITEBYTECODE =
test: .venv/installed-for-tests
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-for-docs
	$(BIN)/mkdocs build
	@echo "Open build/manual/index.html"

reference: .venv/installed-for-tests
	$(BIN)/python -m manual

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "deckfield needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --prefer-binary --editable .
	touch $@

.venv/installed-for-tests: .venv/installed
	$(BIN)/python -m pip install --quiet --prefer-binary --editable '.[test,lint]'
	touch $@

.venv/installed-for-docs: .venv/installed
	$(BIN)/python -m pip install --quiet --prefer-binary --editable '.[docs]'
	touch $@
