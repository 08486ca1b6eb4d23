# Every target makes its own virtual environment, so only Python and a C++ compiler are needed.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
CPP_FILES := $(shell find cpp tests bench -name '*.[ch]pp')

.PHONY: demo test lint format bench install clean

demo: install
	$(BIN)/welmax demo

test: install $(VENV)/.extra-test
	$(BIN)/ctest --test-dir build/dev --output-on-failure
	$(BIN)/pytest

lint: install $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	echo $(filter %.cpp,$(CPP_FILES)) | xargs -n 1 -P $$(getconf _NPROCESSORS_ONLN) \
	    $(BIN)/clang-tidy --quiet -p build/dev

format: $(VENV)/.extra-lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP_FILES)

bench: install
	build/dev/bench/welmax_bench

# One incremental build gives the package, the C++ tests and the benchmarks.
install: $(VENV)/.tools
	$(BIN)/pip install --quiet --no-build-isolation --editable . -C build-dir=build/dev \
	    -C cmake.define.WELMAX_TESTS=ON -C cmake.define.WELMAX_BENCHMARKS=ON \
	    -C cmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'pip>=23.1' scikit-build-core pybind11 cmake ninja
	touch $@

$(VENV)/.extra-%: pyproject.toml | $(VENV)/.tools
	$(BIN)/pip install --quiet --no-build-isolation --editable '.[$*]' -C build-dir=build/dev
	touch $@

clean:
	rm -rf build dist $(VENV)
