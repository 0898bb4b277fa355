#!/bin/sh
# results.sh DATA OUT: remakes the tables of results.md. DATA holds full/, masks/ and baselines.csv.
set -eu
data=$1 out=$2
compare() { go run ./cmd/kgr compare "$data"/full/*.npy --mask-dir "$data/masks" "$@"; }
compare --out "$out/paper" --methods zero-fill,cs-tv,cs-tv-tuned,sake,p-loraks,p-loraks-tuned,image-gr,ablation
compare --out "$out/joint" --methods l1-espirit,kgr-joint --peers "$data/baselines.csv"
compare --out "$out/uniform" --methods zero-fill,grappa,l1-espirit,kgr,kgr-joint --against kgr-joint --masks uniform3 --peers "$data/baselines.csv"
compare --out "$out/primitives" --methods primitives --masks poisson6
compare --out "$out/zs-ssl" --methods zs-ssl-small,kgr
