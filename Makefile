PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: install demo test lint bench

install: $(VENV)/installed

demo: $(VENV)/installed
	$(BIN)/baranov run quickstart --out runs/quickstart-$$(date +%Y%m%d-%H%M%S)

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n 2 --dist loadfile --durations 12

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)")

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Python compiles only the modules that are used, which halves the time to install.
$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --no-compile --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) --no-compile --editable ".[$*]"
	touch $@ $(VENV)/installed
