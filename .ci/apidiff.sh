#!/bin/bash
# Fails if an exported Go name of the released commit is gone or has changed. Needs apidiff on PATH.
set -euo pipefail
cd "$(dirname "$0")/.."
released=188cd31
module=example.com/kgr
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/released"
git archive "$released" | tar -x -C "$scratch/released"
(cd "$scratch/released" && apidiff -m -w "$scratch/released.api" "$module")
apidiff -m -w "$scratch/now.api" "$module"

# apidiff exits with 0 whatever it finds.
apidiff -m -incompatible "$scratch/released.api" "$scratch/now.api" > "$scratch/breaks" 2> "$scratch/log" || { cat "$scratch/log"; exit 1; }
if [ -s "$scratch/breaks" ]; then
	echo "these changes break programs written against $released:"
	cat "$scratch/breaks"
	exit 1
fi
echo "every exported name of $released still works"
