#!/usr/bin/env bash
# Builds deploy/bin/cogen, linked statically so that it runs on an empty image. Linux only.
# Usage: deploy/build-binary.sh [--release]
set -euo pipefail
cd "$(dirname "$0")/.."

profile=debug
if [[ ${1:-} == --release ]]; then profile=release; fi
cargo rustc --locked --package cogen --bin cogen "$@" -- -C target-feature=+crt-static -C strip=symbols
install -D "${CARGO_TARGET_DIR:-target}/$profile/cogen" deploy/bin/cogen
