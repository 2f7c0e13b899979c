# Each target sets up what it needs in .venv. To choose the interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
# test-lowest and test-newest keep environments of their own under TRIALS. TESTS takes pytest's arguments.
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.13
TRIALS ?= build
TESTS ?= --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: docs demo test test-all test-lowest test-newest verification lint publish pictures clean

demo: .venv/installed
	$(BIN)/elicit aggregate panels/central-us

test: .venv/installed-test
	$(BIN)/pytest $(TESTS) -m "not slow"

test-all: .venv/installed-test
	$(BIN)/pytest $(TESTS) -m slow

test-lowest: $(TRIALS)/lowest/installed
	$(TRIALS)/lowest/bin/pytest $(TESTS)

test-newest: $(TRIALS)/newest/installed
	$(TRIALS)/newest/bin/pytest $(TESTS)

verification: .venv/installed-test
	$(BIN)/python -m tests.verification.page

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo "The manual is build/site/docs/index.html"

publish: .venv/installed
	$(BIN)/elicit sensitivity panels/central-us --out build/example
	mkdir -p reports/example
	cp build/example/report.html reports/example/

# Needs Chromium, LibreOffice and Poppler. The README's picture is of the report that `make publish` writes.
pictures: .venv/installed-test
	$(BIN)/python -m docs.pictures

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON.")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ .venv/installed

# pip cannot choose the lowest versions, so uv does.
$(TRIALS)/lowest/installed: pyproject.toml
	$(OLDEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check uv
	$(@D)/bin/uv pip install --quiet --python $(@D) --resolution lowest-direct --editable '.[test]'
	@touch $@

$(TRIALS)/newest/installed: pyproject.toml
	$(NEWEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check --editable '.[test]'
	@touch $@
