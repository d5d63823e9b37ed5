#!/usr/bin/env bash
# For a job that a scheduler may start twice: begins the run on this node's cluster, or goes on with it.
set -euo pipefail
(($# >= 2)) || { echo "usage: run-or-resume OUT CONFIG [options of baranov run]" >&2; exit 2; }
out=$1
shift

if baranov status -- "$out" >/dev/null 2>&1; then
  exec baranov resume --ray-address auto -- "$out"
fi
exec baranov run --ray-address auto --out "$out" "$@"
