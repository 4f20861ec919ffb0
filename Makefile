# Everything is installed into .venv. Only Python 3.10+, Rust and a POSIX shell are needed beforehand.
PYTHON ?= python3
VENV := $(CURDIR)/.venv
export VIRTUAL_ENV := $(VENV)
export PATH := $(VENV)/bin:$(PATH)
RUN := .venv/bin/python

.PHONY: demo test test-rust test-python test-oldest build lint lint-rust lint-python format pin docs pictures
.PHONY: dist check-dist bench bench-kernels validate fuzz gallery calibration-build renew-defaults clean
.PHONY: wheels test-arm oldest-rust
.SECONDARY:

demo: build
	$(RUN) examples/demo.py

test: test-rust test-python

test-rust:
	cargo test --locked -p tailshift -p tailshift-api
	cargo test --locked -p tailshift-api --test conventions --features serde_json/arbitrary_precision

test-python: build .venv/with-test
	$(RUN) -m pytest -q

build: .venv/with-run
	$(RUN) -m maturin develop --release --locked

lint: lint-rust lint-python

lint-rust: .venv/with-pip
	cargo fmt --check
	cargo clippy --locked --workspace --all-targets --all-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps -p tailshift

lint-python: .venv/with-test .venv/with-lint
	$(RUN) -m ruff check
	$(RUN) -m ruff format --check
	$(RUN) -m mypy

format: .venv/with-lint
	cargo fmt
	$(RUN) -m ruff check --fix
	$(RUN) -m ruff format

# The manual as a site with search, in site/. It reads the docstrings from the source.
docs: .venv/with-docs
	$(RUN) -m zensical build --clean --strict

# Draws the manual's pictures again, from the samples above them.
pictures: build .venv/with-test
	PICTURES=1 $(RUN) -m pytest -q tests/test_docs.py

# Adds what is new in the public API, and new stored forms, to what later versions must keep.
pin: build .venv/with-test
	PIN=1 cargo test --locked -p tailshift-api
	$(RUN) tests/test_public_api.py

# After a change that is meant to alter what the defaults find.
renew-defaults: build .venv/with-test
	$(RUN) tests/test_default_results.py renew

# Zig links against an old glibc, so the wheel runs on any Linux since 2014.
PORTABLE := $(if $(filter Linux,$(shell uname)),--zig --compatibility manylinux2014)
dist: .venv/with-run $(if $(PORTABLE),.venv/with-dist)
	rm -rf dist
	$(RUN) -m maturin build --release --locked $(PORTABLE) --out dist
	$(RUN) -m maturin sdist --out dist

PACKAGES ?= wheel sdist git crate
check-dist: dist
	$(RUN) .ci/check_packages.py $(PACKAGES)

# For Linux and macOS on x86-64 and ARM, into dist/wheels; the tests of the ARM Linux one, under qemu;
# and the crate's tests on the oldest declared Rust.
wheels test-arm oldest-rust: .venv/with-dist
	$(RUN) .ci/platforms.py $@

# The declared minimums. They need Python 3.11 or older.
OLDEST := "dask[dataframe,distributed]==2025.1.0"
OLDEST += polars==1.36.1 numpy==1.24.0 pandas==2.1.0 pyarrow==14.0.1 matplotlib==3.7.0 scipy==1.11.1
OLDEST += xarray==2024.1.0 cftime==1.6.2 netCDF4==1.6.5 fastexcel==0.16.0 charset-normalizer==3.0.0
test-oldest: build .venv/with-test
	$(RUN) -m pip install -q --upgrade --target target/oldest $(OLDEST) 'contourpy<1.3'
	PYTHONPATH=$(CURDIR)/target/oldest $(RUN) -m pytest -q tests/input tests/test_fronts.py \
		tests/test_grids.py tests/test_results.py

# These renew every page of figures; with -PAGE, one.
bench: build .venv/otava
	$(RUN) -m benches.pages benchmarks

bench-%: build .venv/otava
	$(RUN) -m benches.pages benchmarks $*

validate: build .venv/otava
	$(RUN) -m benches.pages validation

validate-%: build .venv/otava
	$(RUN) -m benches.pages validation $*

bench-kernels:
	cargo bench --locked -p tailshift-kernels

fuzz: build .venv/with-test
	$(RUN) -m benches.validation.fuzz_files

gallery: build .venv/with-peers
	$(RUN) -m benches.validation.gallery

# For the scripts in benches/calibrate. `make build` puts the ordinary extension back.
calibration-build: .venv/with-peers
	$(RUN) -m maturin develop --release --locked --features tailshift/calibrate

clean:
	rm -rf .venv .cache dist out site target python/tailshift/_core*.so

.venv/with-pip:
	$(PYTHON) -m venv .venv
	$(RUN) -m pip install -q --upgrade "pip>=25.1"
	touch $@

# Its analysis needs none of the clients and old versions that it asks for.
.venv/otava: .venv/with-peers
	$(RUN) -m pip install -q --no-deps apache-otava==0.8.0
	touch $@

.venv/with-%: .venv/with-pip pyproject.toml
	$(RUN) -m pip install -q --group $*
	touch $@
