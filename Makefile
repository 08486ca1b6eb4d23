# Every target makes its own virtual environment, so only Python and a C++ compiler are needed.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
CPP_FILES := $(shell find cpp tests bench examples -name '*.[ch]pp' -not -path 'tests/stored/*')

BUILD_PACKAGE := $(BIN)/pip install --quiet --no-build-isolation -C build-dir=build/dev --editable
WITH_TESTS := -C cmake.define.WELMAX_TESTS=ON -C cmake.define.WELMAX_BENCHMARKS=ON \
    -C cmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON

.PHONY: demo test lint format docs bench fuzz cross-check wheels wheel-check dist-check install tools clean

demo: $(VENV)/.tools
	$(BUILD_PACKAGE) . -C build.targets=_core
	$(BIN)/welmax demo

# Test files run side by side, so each takes one thread unless it asks for more.
test: install $(VENV)/.extra-test
	$(BIN)/ctest --test-dir build/dev --output-on-failure --parallel 2
	OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

lint: install $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	$(BIN)/run-clang-tidy.py -quiet -p build/dev

format: $(VENV)/.extra-lint
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP_FILES)

docs: $(VENV)/.extra-docs
	$(BIN)/python docs/make_notebook.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

bench: install
	build/dev/bench/welmax_bench

# The C++ tests, then the readers' fuzzer, under ASan and UBSan. Needs Clang.
FUZZ_SECONDS ?= 600
FUZZ_TESTS ?= ON
fuzz: $(VENV)/.tools
	$(BIN)/cmake -S . -B build/fuzz -G Ninja -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=Debug \
	    -DWELMAX_TESTS=$(FUZZ_TESTS) -DWELMAX_FUZZ=ON
	$(BIN)/cmake --build build/fuzz
	$(if $(filter ON,$(FUZZ_TESTS)),build/fuzz/tests/cpp/welmax_tests)
	mkdir -p build/fuzz/corpus
	cd build/fuzz && ./welmax_fuzz corpus -max_total_time=$(FUZZ_SECONDS) -max_len=600 \
	    -len_control=0 -verbosity=0 -print_final_stats=1

TARGETS ?= aarch64-macos aarch64-linux-gnu x86_64-windows-gnu
cross-check: $(VENV)/.extra-lint
	.ci/cross-check $(TARGETS)

# For other versions of Python, write: make wheels PYTHONS="3.12 3.13"
PYTHONS ?= $(shell $(PYTHON) -c 'import sys; print(*sys.version_info[:2], sep=".")')
wheels:
	.ci/wheels $(PYTHONS)

wheel-check: wheels
	.ci/wheel-check $(firstword $(PYTHONS))

dist-check: $(VENV)/.tools
	$(BIN)/pip install --quiet build
	.ci/dist-check

# One incremental build gives the package, the C++ tests and the benchmarks.
install: $(VENV)/.tools
	$(BUILD_PACKAGE) . $(WITH_TESTS)

tools: $(VENV)/.tools

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet 'pip>=23.1' scikit-build-core pybind11 cmake ninja
	touch $@

$(VENV)/.extra-%: pyproject.toml | $(VENV)/.tools
	$(BUILD_PACKAGE) '.[$*]'
	touch $@

clean:
	rm -rf build dist $(VENV)
