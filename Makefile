PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
OUTER_PATH := $(PATH)
# Kernels must come from this environment, though it is not activated.
export PATH := $(abspath $(BIN)):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1
# uv compiles no bytecode, so Python must keep what it compiles, or each kernel would start slowly.
unexport PYTHONDONTWRITEBYTECODE
QUIETLY := --quiet --disable-pip-version-check
SUITE := -n 2 --dist loadscope --nbval-lax --nbval-current-env harvestlib tests notebooks

.PHONY: book pdf test test-sweeps test-install lab lint lint-js bench clean

book: $(READY)
	$(BIN)/harvestlib book .

pdf: $(READY)
	$(BIN)/harvestlib book --pdf .

test: $(READY)
	$(BIN)/pytest -m "not sweep" $(SUITE)

# The rest of the suite: the other cases of each check that is repeated over the whole book.
test-sweeps: $(READY)
	$(BIN)/pytest -m sweep $(SUITE)

# The wheel in clean environments. Apart from `test` because it needs the package index.
test-install: $(READY)
	$(BIN)/pytest tests/test_wheel.py

# The root and the settings let a chapter's links to the pages in book/ open, and open rendered.
lab: $(READY)
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/introduction.ipynb --ServerApp.root_dir=. \
		--LabApp.app_settings_dir=book/_lab $(if $(filter 0,$(shell id -u)),--allow-root)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lint-js:
	npm ci --prefix .ci/eslint --silent --no-audit --no-fund
	.ci/eslint/node_modules/.bin/eslint --config .ci/eslint/config.mjs --max-warnings 0

bench: $(READY)
	$(BIN)/python -m pip install $(QUIETLY) -r tests/benchmarks/requirements.txt
	$(BIN)/python tests/benchmarks/run.py

clean:
	rm -rf _build dist

# uv is several times as fast as pip, but does not read pip's settings, such as its index.
$(READY): PATH := $(OUTER_PATH)
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name it with make PYTHON=…")'
	@echo "Setting up .venv"
	@test -x $(BIN)/python || $(PYTHON) -m venv --without-pip .venv
	@$(PYTHON) -m pip --python $(BIN)/python install $(QUIETLY) uv \
		&& $(BIN)/uv pip install --quiet --python $(BIN)/python pip -r requirements.txt -e . \
		|| { echo "Installing with pip instead."; $(PYTHON) -m venv .venv \
			&& $(BIN)/python -m pip install $(QUIETLY) -r requirements.txt -e .; }
	@# The first import compiles a package. Here two cores share that, and no kernel repeats it.
	@$(BIN)/python -c 'import harvestlib, scipy.integrate' & \
		$(BIN)/python -c 'import ipykernel.kernelapp, matplotlib.figure, nbclient' 2>/dev/null; wait
	@touch $@
