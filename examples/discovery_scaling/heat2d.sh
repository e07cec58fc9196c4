#!/usr/bin/env bash
# Times SUNDIALS' ark_heat2D with converged PCG solves, and swapped. The tests
# build both programs against Debian's SUNDIALS.
set -euo pipefail

if [[ $# -lt 1 || ! -x $1/unit_tests/swap/heat2D_swapped ]]; then
  echo "Usage: $0 BUILD [POINTS [options of ark_heat2D]]" >&2
  echo "BUILD is the folder of './dev --sundials debian test -R swap_heat2D'." >&2
  exit 2
fi
points=${2:-256}

TIMEFORMAT='  Processor seconds = %U + %S'
for program in swapped stock; do
  echo "ark_heat2D, $program"
  { time "$1/unit_tests/swap/heat2D_$program" --mesh "$points" "$points" \
    --liniters 10000 --maxsteps 100000 "${@:3}"; } 2>&1
done |
  awk '/^ark_heat2D|Steps|LS fails|LS iters  |Max error|Processor/
    /Processor/ { seconds[++runs] = $4 + $6 }
    END { if (runs == 2) printf "Speed-up: %.1f\n", seconds[2] / seconds[1] }'
