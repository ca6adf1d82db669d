PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: run test lint setup clean

run: setup
	"$(BIN)/stylebench" run quick

test: setup
	"$(BIN)/python" tests/support/fetch_weights.py .venv/test-weights
	"$(BIN)/pytest" --numprocesses 2 --dist worksteal

lint: setup
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/cython-lint" src
	"$(BIN)/mypy"
	@# The linter cannot see through an editable install, so it reads src/ directly.
	MESONPY_EDITABLE_SKIP="$(CURDIR)/build/editable" PYTHONPATH=src "$(BIN)/lint-imports" --no-logo

setup: .venv/installed build/installed

# pyvips comes as source, and is built without isolation too.
.venv/installed:
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install meson-python ninja "Cython>=3.1" "setuptools>=70.1"
	touch $@

# An editable install recompiles changed kernels on import, with the tools named here.
build/installed: .venv/installed pyproject.toml
	CYTHON="'$(BIN)/cython'" NINJA="$(BIN)/ninja" \
		"$(BIN)/python" -m pip install --no-build-isolation -Cbuild-dir=build/editable -e ".[dev]"
	touch $@

clean:
	rm -rf build dist .venv
