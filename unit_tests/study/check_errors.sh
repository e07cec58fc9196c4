#!/usr/bin/env bash
# Usage: check_errors.sh ARKAMF_STUDY [--all]
#
# Runs arkamf-study for the rows of errors.csv, which come from an independent
# model of the methods. Errors must agree within 1%, and observed orders within
# 0.03. Without --all: the two coarsest step counts of the small problems.
set -euo pipefail

program=$1
all=$([[ ${2:-} == --all ]] && echo 1 || echo 0)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

awk -F, -v all="$all" 'NR > 1 && (all || ($2 < 100 && $7 <= 50))' \
  "$(dirname "$0")/errors.csv" >"$work/expected"

# The distinct values of a column, in the rows of one experiment.
values() {
  grep "^$1," "$work/expected" | cut -d, -f"$2" | awk 'NF && !seen[$0]++' |
    paste -sd, -
}

for experiment in $(cut -d, -f1-3 "$work/expected" | uniq); do
  IFS=, read -r problem size ways <<<"$experiment"
  "$program" --csv --problem "$problem" --size "$size" --ways "$ways" \
    --method "$(values "$experiment" 4)" --form "$(values "$experiment" 5)" \
    --corrections "$(values "$experiment" 6)" \
    --steps "$(values "$experiment" 7)"
done >"$work/measured"

awk -F, '
  function abs(x) { return x < 0 ? -x : x }
  { series = $1 FS $2 FS $3 FS $4 FS $5 FS $6; run = series FS $7 }
  FILENAME ~ /measured$/ {
    if ($14 == "ok") { error[run] = $8; order[run] = $9 }
    next
  }
  {
    off = abs(error[run] / $8 - 1)
    wanted = series == last ? log(last_error / $8) / log($7 / last_steps) : ""
    if (off > 0.01 || abs(order[run] - wanted) > 0.03) {
      print "MISSED " $0 ": error " error[run] ", order " order[run]
      missed++
    }
    if (off > worst) worst = off
    rows++; last = series; last_error = $8; last_steps = $7
  }
  END {
    printf "%d of %d rows match. The largest difference is %.3f%%.\n",
      rows - missed, rows, 100 * worst
    exit missed || !rows
  }' "$work/measured" "$work/expected"
