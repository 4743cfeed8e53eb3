# This workflow has not run on GitHub. Its syntax is checked, but the tests have run on Linux only.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  lint-and-docs:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make lint docs

  test:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: Linux, os: ubuntu-latest, python: "3.11", versions: --constraint requirements.lock }
          - { name: macOS, os: macos-latest, python: "3.11", versions: --constraint requirements.lock }
          - { name: Windows, os: windows-latest, python: "3.11", versions: --constraint requirements.lock }
          - { name: Newest Python and libraries, os: ubuntu-latest, python: 3.x, versions: --resolution highest }
          - { name: Lowest bounds, os: ubuntu-latest, python: "3.11", versions: --resolution lowest-direct }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install uv
      - run: python -m uv pip install --system ${{ matrix.versions }} --editable ".[test]"
      - run: python -m playwright install --with-deps chromium
      - run: npm install --no-save --prefix build axe-core@4.14.1
      # These two are `make test`, spelt out because Windows has no make.
      - run: python -m infracas warm
      - run: python -m pytest --numprocesses logical --dist loadgroup --no-loadscope-reorder --nbval-lax --nbval-current-env tests notebooks
