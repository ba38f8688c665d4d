PYTHON ?= python3
CORES ?= all
BIN := .venv/bin

.PHONY: all setup test test-slow lint bench lock rule-graph

all: setup
	$(BIN)/mixreg reproduce --scale standard $(if $(filter-out all,$(CORES)),--cores $(CORES))

setup: .venv/installed

.venv/installed: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mixreg needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

test: setup
	$(BIN)/pytest --numprocesses 2 --dist loadfile

test-slow: setup
	$(BIN)/pytest -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: setup
	$(BIN)/python -m benchmarks

# Needs uv.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock
	sed '/- pip:/q' environment.yml > environment.new
	sed 's/.*/      - "&"/' requirements.lock >> environment.new
	echo '      - "--editable ."' >> environment.new
	mv environment.new environment.yml

# Needs Graphviz.
rule-graph: setup
	$(BIN)/snakemake --rulegraph | dot -Grankdir=LR -Tsvg > docs/images/rules.svg
