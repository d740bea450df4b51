# `make demo` and `make test` need only Python 3.11 or later, make and a C compiler.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-all lint docs generate bench fuzz mutate clean

demo: $(VENV)/.kit
	$(MAKE) -s -C examples/c all broken
	@printf '\n== The example tag in C\n'
	$(BIN)/etmti check tag -- examples/c/build/tag
	@printf '\n== The reference reader\n'
	$(BIN)/etmti check reader -- $(BIN)/etmti serve reader
	@printf '\n== The same tag with an 8-bit rank counter, which is meant to fail\n'
	$(BIN)/etmti check tag -- examples/c/build/broken-tag; test $$? -eq 1

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --dist worksteal -m 'not slow'

test-slow: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto --dist worksteal -m slow

test-all: test test-slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs
	$(BIN)/mkdocs serve

generate: $(VENV)/.dev
	$(BIN)/python -m conformance.vectors.generate
	$(BIN)/python -m tools.docs

bench: $(VENV)/.kit
	$(MAKE) -s -C examples/c
	$(BIN)/python -m benchmarks

fuzz: $(VENV)/.fuzz
	for target in frames bits json answers requests traces findings tag-lists; do \
	    $(BIN)/python -m tools.fuzz $$target 180 || exit 1; done

mutate: $(VENV)/.dev
	$(BIN)/python -m tools.mutate

clean:
	rm -rf $(VENV) site dist examples/*/build

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("etmti needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.kit: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.docs $(VENV)/.fuzz: $(VENV)/.%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
