# Builds the packages for a tag like v0.3.0, and attaches them to its release. A hub's workflows
# download the tarball from there: see `hubctl github workflows --help`.
name: Release

on:
  push:
    tags: ["v*"]

permissions: {}

concurrency:
  group: release-${{ github.ref }}

jobs:
  packages:
    name: Build and attach the packages
    # The oldest runner, since the binary needs a C library as new as the one that it is built with.
    runs-on: ubuntu-22.04
    permissions:
      contents: write # to create the release
    steps:
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          persist-credentials: false

      - name: Check that the tag names this version
        run: grep --quiet --line-regexp --fixed-strings "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml

      - name: Install the tools
        run: |
          rustup toolchain install stable --profile minimal
          rustup default stable
          python3 -m venv "$RUNNER_TEMP/tools"
          grep --extended-regexp '^(maturin|patchelf)==' .ci/requirements.txt | xargs "$RUNNER_TEMP/tools/bin/pip" install

      - name: Build the packages
        run: PATH="$RUNNER_TEMP/tools/bin:$PATH" scripts/package dist

      - name: Attach them
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" dist/* --clobber
