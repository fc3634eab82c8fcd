# Everything runs in .venv, which the first target that needs it creates.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

C_FILES := $(shell find csrc tests stress -name '*.[ch]' -o -name '*.cpp')
BUILD_INPUTS := $(shell find csrc cmake -type f 2>/dev/null) CMakeLists.txt src/CMakeLists.txt \
	$(wildcard src/fastweibull/_native/*.pyx src/fastweibull/_native/*.pxd src/fastweibull/_native/*.pxi)

.PHONY: docs refresh-docs demo test test-slow lint format bench stress fuzz check-packages clean
.NOTPARALLEL:  # two pips must not write to one environment

demo: $(VENV)/.built
	$(BIN)/fastweibull fit examples/fans.csv --column hours --event status

test: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m pytest -n 2 --dist loadfile

test-slow: $(VENV)/.built $(VENV)/.group-test-slow
	$(BIN)/python -m pytest -m slow

lint: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/cython-lint $(wildcard src/fastweibull/_native/*.pyx src/fastweibull/_native/*.pxd src/fastweibull/_native/*.pxi)
	$(BIN)/clang-format --dry-run -Werror $(C_FILES)
	$(BIN)/cmake -S . -B build/strict -G Ninja -DFASTWEIBULL_WERROR=ON
	$(BIN)/cmake --build build/strict

format: $(VENV)/.group-lint
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

# The site goes to build/site. Any warning, such as a broken link, is an error.
docs: $(VENV)/.built $(VENV)/.group-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/site

refresh-docs: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python tools/run_examples.py --write README.md docs/*.md

bench: $(VENV)/.built $(VENV)/.group-bench
	$(BIN)/python -m benchmarks

stress: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m stress

# This many seconds on each kernel.
FUZZ_SECONDS ?= 60
fuzz: $(VENV)/.built $(VENV)/.group-test
	FASTWEIBULL_FUZZ_SECONDS=$(FUZZ_SECONDS) $(BIN)/python -m pytest -s tests/native/test_c_fuzz.py

PACKAGES ?= sdist wheel git oldest
check-packages: $(VENV)/.group-package
	$(BIN)/python tools/check_packages.py $(PACKAGES)

clean:
	rm -rf $(VENV) build dist

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	touch $@

.PRECIOUS: $(VENV)/.group-%
$(VENV)/.group-%: pyproject.toml | $(VENV)/.created
	$(BIN)/python -m pip install --quiet --group $*
	touch $@

$(VENV)/.built: $(VENV)/.group-build $(BUILD_INPUTS)
	$(BIN)/python -m pip install --quiet --no-build-isolation -Cbuild-dir=build/python -e '.[cli]'
	touch $@
