PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
READY_TO_TEST := .venv/.installed-dev

.PHONY: run test lint install

run: $(READY)
	$(BIN)/lockerlab $(if $(PORT),--port $(PORT))

test: $(READY_TO_TEST)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadscope

lint: $(READY_TO_TEST)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(READY_TO_TEST)

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lockerlab needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --no-deps --no-build-isolation --editable .
	touch $@

$(READY_TO_TEST): $(READY) requirements-dev.txt
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements-dev.txt
	touch $@
