#!/usr/bin/env bash
# Runs fuzz targets one after another. Needs cargo-fuzz; stable Rust will do.
# Usage: tests/fuzz/run.sh SECONDS [TARGET]...
set -euo pipefail

cd "$(dirname "$0")"
seconds=${1:?give the seconds for each target}
shift
(($# > 0)) || set -- sequences patterns gfa dot edge_list index

for target in "$@"; do
    mkdir -p "corpus/$target"
    if [[ $target == index ]]; then
        cp ../released/*/*.wdx corpus/index
        options=(-max_len=32768)
    else
        options=("seeds/$target" -dict=tokens.dict -max_len=2048)
    fi
    cargo fuzz run --fuzz-dir . --sanitizer "${SANITIZER:-none}" --codegen-units 16 "$target" \
        "corpus/$target" -- "${options[@]}" -max_total_time="$seconds" -timeout=10 -rss_limit_mb=2560
done
