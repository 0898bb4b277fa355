#!/bin/sh
# setup.sh BIN: builds kgr into the folder BIN, sets up the lab from outside the
# checkout, and runs its first notebook, which also warms the build cache.
set -eu
GOBIN=$1 go install -C "$(dirname "$0")/.." ./cmd/kgr
trial=$(mktemp -d)
trap 'rm -rf "$trial"' EXIT
cd "$trial"
"$1/kgr" lab --check
