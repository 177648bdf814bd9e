# A tag such as v0.1.0 tests and builds the archives for the three systems, and drafts a release with them.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # Debian 12, so that the archive runs with glibc 2.35 whatever the runner has.
          - { os: ubuntu-latest, container: "rust:1.95-bookworm" }
          - { os: windows-latest, container: "" }
          - { os: macos-latest, container: "" }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    env:
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install 1.95 --profile minimal
      - if: runner.os == 'Linux'
        run: apt-get update && apt-get install -y pkg-config libasound2-dev libjack-jackd2-dev
      - if: runner.os == 'macOS'
        run: rustup target add aarch64-apple-darwin x86_64-apple-darwin
      - run: cargo test --workspace --locked
      - run: cargo xtask dist
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ runner.os }}
          path: target/dist/pluckwire-*
          if-no-files-found: error

  release:
    # A system that fails withholds only its own archive.
    if: github.ref_type == 'tag' && !cancelled()
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          merge-multiple: true
      - run: sha256sum pluckwire-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --generate-notes pluckwire-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
