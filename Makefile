PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# Kernels must come from this environment, though it is not activated.
export PATH := $(abspath $(BIN)):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: book test test-install lab lint bench clean

book: $(READY)
	$(BIN)/jupyter-book build -W --keep-going --all .
	@echo "Open _build/html/index.html"

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadscope --nbval-lax --nbval-current-env harvestlib tests notebooks

# The wheel in clean environments. Apart from `test` because it needs the package index.
test-install: $(READY)
	$(BIN)/pytest tests/test_wheel.py

# The root and the settings let a chapter's links to the pages in book/ open, and open rendered.
lab: $(READY)
	$(BIN)/jupyter lab notebooks/introduction.ipynb --ServerApp.root_dir=. \
		--LabApp.app_settings_dir=book/_lab $(if $(filter 0,$(shell id -u)),--allow-root)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python -m pip install --quiet -r tests/benchmarks/requirements.txt
	$(BIN)/python tests/benchmarks/run.py

clean:
	rm -rf _build dist

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; name it with make PYTHON=…")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	touch $@
