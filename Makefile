PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile
RESOLVE := uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate --quiet

.PHONY: all article setup setup-all test test-slow lint bench lock rule-graph

all: setup
	$(BIN)/mixreg reproduce --scale standard $(if $(filter-out all,$(CORES)),--cores $(CORES))

article: setup
	$(BIN)/mixreg article

# What `mixreg` needs, here or on a cluster.
setup: .venv/installed

# Jupyter and the development tools as well.
setup-all: .venv/installed-all

# pip would spend most of its time compiling modules that nothing imports, so it compiles none,
# and the last step compiles those that most jobs use, on two cores.
.venv/installed: requirements-run.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mixreg needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --no-deps --requirement requirements-run.lock --editable .
	printf '"import %s"\n' seaborn snakemake.api,numba,pyarrow.parquet \
		| PYTHONDONTWRITEBYTECODE= xargs -n 1 -P 2 $(BIN)/python -c
	touch $@

.venv/installed-all: .venv/installed requirements.lock
	$(INSTALL) --no-deps --requirement requirements.lock
	touch $@

test: setup-all
	$(BIN)/pytest --numprocesses 2 --dist loadfile

test-slow: setup-all
	$(BIN)/pytest -m slow

lint: setup-all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: setup-all
	$(BIN)/python -m benchmarks

# Needs uv.
lock:
	$(RESOLVE) --all-extras --output-file requirements.lock
	$(RESOLVE) --extra cluster --extra formats --constraint requirements.lock \
		--output-file requirements-run.lock
	sed '/- pip:/q' environment.yml > environment.new
	sed 's/.*/      - "&"/' requirements.lock >> environment.new
	echo '      - "--editable ."' >> environment.new
	mv environment.new environment.yml

# Needs Graphviz.
rule-graph: setup
	$(BIN)/snakemake --rulegraph | scripts/merge-rules | dot -Tsvg > docs/images/rules.svg
