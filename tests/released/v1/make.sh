#!/usr/bin/env bash
# How the indexes here were made. They are never made again: tests run this in a copy of the folder.
set -euo pipefail

wdet-index build long.fa -o sequences.wdx
wdet-index build short.fa -k 4 -o count-only.wdx
wdet-index merge sequences.wdx count-only.wdx -o sequences.wdx
wdet-index build short.fa -k 6 --count-only -o count-only.wdx
wdet-index build tangle.gfa --budget 500 -o graph.wdx
wdet-index build automaton.dot
