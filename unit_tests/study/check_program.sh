#!/usr/bin/env bash
# Usage: check_program.sh ARKAMF_STUDY
#
# The command line of arkamf-study, and the paper's claims that are quick to see.
set -euo pipefail

program=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "FAILED: $*"
  cat out err
  exit 1
}

# run STATUS ARGUMENT...
run() {
  local status=0
  "$program" "${@:2}" >out 2>err || status=$?
  [[ $status == "$1" ]] || fail "${*:2} gave status $status"
}

# refused TEXT ARGUMENT...
refused() {
  run 2 "${@:2}"
  [[ ! -s out ]] || fail "${*:2} printed results"
  grep -qF -- "$1" err || fail "${*:2} did not say '$1'"
}

# rows COUNT CONDITION: so many rows of the CSV meet an awk condition.
rows() {
  [[ $(awk -F, "NR > 1 && ($2)" out | wc -l) -eq $1 ]] || fail "not $1 of $2"
}

# In single quotes, $N is a column.
# shellcheck disable=SC2016
check_results() {
  run 0 --problem allen-cahn --size 59 --ways 2 --method LIRK4 --form paper \
    --corrections 1 --steps 20,40,80 --csv
  local header=problem,M,ways,method,form,corrections,steps,error
  [[ $(head -1 out) == "$header,order,seconds,sweeps,solves,tolerance,status" ]] ||
    fail "the header"
  [[ ! -s err ]] || fail "progress without a terminal"
  rows 3 1
  rows 3 'NF == 14 && $10 > 0 && $11 == 10 * $7 && $12 == 5 * $7'

  # Lists make one table. Sweeps to rounding level are as good as KLU.
  local lists=(--problem "brusselator1,brusselator2" --size "8,9" --ways "2,3"
    --method LIRK3 --form exact --steps 40 --csv)
  run 0 "${lists[@]}" --exact=klu
  rows 8 1
  rows 8 '$11 == "" && $14 == "ok"'
  cut -d, -f1-8 out >klu
  run 0 "${lists[@]}" --exact=sweeps
  rows 8 '$11 > 0'
  cut -d, -f1-8 out | cmp - klu || fail "sweeps differ from KLU"

  # The order is min(p, 2 k + 2), for p = 5 too.
  run 0 --size 5 --method ARK5,ARK5b --form paper --steps 300,600 --csv
  rows 6 '$7 == 600 && ($9 - ($6 == 2 ? 5 : 2 * $6 + 2)) ^ 2 < 0.15 ^ 2'

  # Closed forms as references, with and without fe, and adaptive steps.
  run 0 --problem heat2d,moving3d --size 6 --method LIRK4,ARK4 \
    --tolerances 1e-4,1e-7 --csv
  rows 16 '$8 < 30 * $13 && $14 == "ok" && ($5 == "exact" || $6 == "auto")'

  # An unstable run is a row, and its messages stay out of the CSV.
  run 0 --problem brusselator1 --size 9 --method LIRK3 --form paper \
    --corrections 1 --steps 2,3,50 --csv
  rows 3 1
  rows 2 '$8 == "inf" && $9 == "" && $14 == "blow-up"'

  run 0 --size 5 --steps 10,20 --plot figure.svg
  grep -q '^allen-cahn, M = 5, 2-way$' out || fail "the title of the table"
  grep -qE '^LIRK4 +increment +2 +20 ' out || fail "a row of the table"
  [[ -s figure.dat && -s figure.gp ]] || fail "the files of the plot"

  # A path is no option, list or command.
  local stem
  for stem in --csv 'a=b,c' '|touch ran' '`touch ran` %s'; do
    run 0 --size 5 --steps 10 --plot "$stem.svg"
    [[ -s ./$stem.dat && -s ./$stem.gp && ! -e ran ]] || fail "the path $stem"
  done
}

check_refusals() {
  refused "--problem, --size" --problems heat2d
  refused "allen-cahn, brusselator1" --problem brusselator
  refused "LIRK3, LIRK4" --method LIRK3,LIRK
  refused "exact, increment, paper" --form ""
  refused '"%s%n"' --form %s%n
  refused "2, 3" --ways 4
  refused "--ways 2" --problem allen-cahn --ways 3
  refused "--ways 3" --problem moving3d --ways 2
  refused "whole number" --steps 10,,20
  refused "whole number" --size 2.5
  refused "whole number" --steps 1e30
  refused "auto" --corrections -1
  refused "between 0 and 1" --tolerances nan
  refused "needs a value" --steps
  refused "takes no value" --csv=1
  refused "twice" --size 3 --size 4
  refused "at most 64" --steps "$(seq -s, 65)"
  refused ".svg or .png" --plot figure.pdf
  refused "one problem" --size 3,4 --plot figure.svg
  refused "LIRK methods" --form calvo-gerisch --method ARK4
  refused "0 or 1" --form calvo-gerisch --corrections 2
  run 1 --problem moving3d --size 1000000000
  grep -q "smaller --size" err || fail "a grid that is too large"
  run 0 --help
  grep -q -- "--tolerances LIST" out || fail "the help"
}

check_results
check_refusals
