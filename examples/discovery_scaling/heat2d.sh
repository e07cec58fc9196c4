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

for program in swapped stock; do
  "$1/unit_tests/swap/heat2D_$program" --mesh "$points" "$points" \
    --liniters 10000 --maxsteps 100000 --timing "${@:3}" |
    sed -nE "s/^ *((Steps|LS fails|LS iters|Max error|Evolve time) .*)/$program: \1/p"
done |
  awk '{ print }
    /Evolve time/ { seconds[$1] = $(NF - 1) }
    END { printf "The swapped program is %.1f times as fast.\n",
                 seconds["stock:"] / seconds["swapped:"] }'
