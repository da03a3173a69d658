# Builds and tries a wheel for each system and processor, and an sdist. They are kept as artifacts
# of the run, and nothing is published.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  wheel:
    name: Wheel for ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: linux-x86-64, runner: ubuntu-24.04 }
          - { name: linux-arm, runner: ubuntu-24.04-arm }
          - { name: macos-x86-64, runner: macos-15-intel }
          - { name: macos-arm, runner: macos-15 }
          - { name: windows-x86-64, runner: windows-2025 }
          - { name: windows-arm, runner: windows-11-arm }
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - uses: actions-rust-lang/setup-rust-toolchain@v1
        with:
          cache: false
          rustflags: ""
      - name: Install the tools
        run: |
          python -m pip install uv
          uv pip install --system --requirement pyproject.toml --extra wheel
      - name: Test the Rust core
        run: cargo test --locked
      - name: Build the wheel
        run: scripts/build-wheel
      - name: Install it without Rust, and solve
        run: python scripts/check-install dist/*.whl
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.name }}
          path: dist/*.whl
          if-no-files-found: error

  sdist:
    name: Source distribution
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Build the sdist
        run: |
          python -m pip install "maturin>=1.16,<2"
          maturin sdist --out dist
      - name: Install it, and solve
        run: python scripts/check-install dist/*.tar.gz
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist/*.tar.gz
          if-no-files-found: error
