# Each target does its own set-up in .venv, and needs nothing but Python 3.11 or later.
# ARGS passes options on: make app ARGS="--port 9000", make test ARGS="-k store".

PYTHON ?= python3
RUN := .venv/bin/python -m
INSTALL := $(RUN) pip install --disable-pip-version-check --constraint requirements.lock
# tests/conftest.py says which tests stay together on one worker.
PYTEST := $(RUN) pytest --numprocesses logical --dist loadgroup --no-loadscope-reorder
# The tests start many Pythons. Without bytecode, each would spend most of its start on compiling.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: app lab test quick lint docs bench lock

app: .venv/.app-installed
	$(RUN) infracas app $(ARGS)

lab: .venv/.app-installed
	$(RUN) infracas lab $(ARGS)

# The cache is filled first, so that no test waits for the compiler.
test: .venv/.dev-installed
	$(RUN) infracas warm
	$(PYTEST) --nbval-lax --nbval-current-env tests notebooks $(ARGS)

quick: .venv/.dev-installed
	$(RUN) infracas warm
	$(PYTEST) -p no:nbval -m "not slow" --ignore tests/browser tests $(ARGS)

lint: .venv/.dev-installed
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

docs: .venv/.dev-installed
	$(RUN) tools.manual

bench: .venv/.dev-installed
	$(RUN) benchmarks $(ARGS)

# Keeps the versions that pyproject.toml still admits; ARGS=--upgrade takes the newest.
lock: | .venv/bin/pip
	$(RUN) pip install --disable-pip-version-check --quiet uv
	$(RUN) uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-annotate --no-header --quiet --output-file requirements.lock $(ARGS)

.venv/.app-installed: pyproject.toml requirements.lock | .venv/bin/pip
	$(INSTALL) -e ".[raster]"
	@touch $@

.venv/.dev-installed: pyproject.toml requirements.lock | .venv/bin/pip
	$(INSTALL) -e ".[dev]"
	@touch $@

# A .venv that is there already is kept; uv makes one without pip.
.venv/bin/pip:
	@test -x .venv/bin/python || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"infracas needs Python 3.11 or later. Name one: make PYTHON=python3.12 app")'
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	test -x $@ || $(RUN) ensurepip --default-pip
