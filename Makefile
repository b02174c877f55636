PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test setup docs lock

run: setup
	test -f demo/tailmark.toml || $(BIN)/tailmark init demo --example
	$(BIN)/tailmark refresh --project demo

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

setup: .venv/.installed

# The pages that come from the table and settings models.
docs: setup
	$(BIN)/python -m docs.generate

# Needs uv. Keeps the locked versions where pyproject.toml still allows them.
lock:
	uv pip compile pyproject.toml --extra dev --extra distributed --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock

.venv/.installed: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Tailmark needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable .
	$(BIN)/python -m compileall -q assets pipeline reports schemas tailmark warehouse
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev,distributed]'
	touch $@
