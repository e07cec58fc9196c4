#!/usr/bin/env bash
# Usage: check_study.sh ARKAMF_STUDY MPIEXEC FLAG
# Four ranks print what one process does, once; and they refuse together.

set -euo pipefail
four=("$2" "$3" 4 "$1")

# All columns up to the order; the next is a time.
for problem in "brusselator1 --ways 3" "moving3d"; do
  read -ra options <<<"--problem $problem --size 7 --method LIRK3 --steps 4,8 \
    --form increment --corrections 1 --csv"
  "$1" "${options[@]}" | cut -d, -f1-9 >study.one
  "${four[@]}" "${options[@]}" | cut -d, -f1-9 >study.four
  (($(wc -l <study.one) == 3))
  diff study.one study.four
done

if "${four[@]}" --size 1 2>study.four; then exit 1; fi
(($(grep -c 'leaves a rank without points' study.four) == 1))
