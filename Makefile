PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist worksteal
READY := .venv/.installed
READY_TO_TEST := .venv/.installed-dev

.PHONY: run test test-slow test-all lint install test-kernels

run: $(READY)
	$(BIN)/lockerlab $(if $(PORT),--port $(PORT))

test: $(READY_TO_TEST) test-kernels
	$(PYTEST) -m "not slow"

test-slow: $(READY_TO_TEST) test-kernels
	$(PYTEST) -m slow

test-all: $(READY_TO_TEST) test-kernels
	$(PYTEST)

lint: $(READY_TO_TEST)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(READY_TO_TEST)

# Into the tests' own cache, so that their processes need not each compile.
test-kernels: $(READY)
	$(BIN)/python -c "import tests, runpy; runpy.run_module('engine.booking.rehearsal', run_name='__main__')"

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info[:2] <= (3, 14) else "Lockerlab needs Python 3.11 to 3.14. Try: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --no-deps --no-build-isolation --editable .
	touch $@

$(READY_TO_TEST): $(READY) requirements-dev.txt
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements-dev.txt
	touch $@
