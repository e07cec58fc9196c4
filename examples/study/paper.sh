#!/usr/bin/env bash
# Usage: paper.sh BUILD_DIR [--quick] [--output DIR]
#
# Reproduces the paper's experiments. Prints a summary, and leaves it in DIR with
# the CSV, the plot and the messages of each study. docs/paper.md discusses them.
set -euo pipefail
export LC_ALL=C

usage() {
  cat <<'END'
Usage: ./dev paper [--quick] [--output DIR]
  --quick        Run the stiff Brusselator on smaller grids and with fewer steps
  --output DIR   Where tables and plots go; the default is in the build folder
END
  exit "$1"
}

(($#)) || usage 2 >&2
here=$(cd "$(dirname "$0")" && pwd)
programs=$(cd "$1/examples/study" && pwd)
output='' quick=0 build=$1
shift
while (($#)); do
  case $1 in
  --quick) quick=1 ;;
  --output)
    (($# > 1)) || usage 2 >&2
    output=$2
    shift
    ;;
  -h | --help) usage 0 ;;
  *)
    echo "There is no option $1." >&2
    usage 2 >&2
    ;;
  esac
  shift
done
((quick)) || output=${output:-$build/paper}
: "${output:=$build/paper-quick}"
[[ $output == /* ]] || output=./$output # or a first dash would be an option
mkdir -p "$output"
cd "$output"

# study NAME ARGUMENT...: runs that blow up make ARKODE complain, hence the log.
study() {
  "$programs/arkamf-study" --csv "${@:2}" >"$1.csv" 2>"$1.log" || {
    tail -5 "$1.log" >&2
    exit 1
  }
}

# summarize VIEW NAME...
summarize() {
  local view=$1 name files=()
  for name in "${@:2}"; do files+=("$name.csv"); done
  awk -F, -v view="$view" -f "$here/summary.awk" "${files[@]}"
}

# experiment NAME TITLE FORMS ARGUMENT...
experiment() {
  printf '\n== %s\n' "$2"
  study "$1" --plot "$1.svg" --form "${@:3}"
  summarize convergence "$1"
}

# timed PASSES NAME TITLE ARGUMENT...: an experiment with its speed-ups. Passes
# over all runs outlast a busy spell of the machine, as repeats of one do not.
timed() {
  local pass names=("$2")
  experiment "$2" "$3" exact,paper "${@:4}"
  for ((pass = 2; pass <= (quick ? 1 : $1); pass++)); do
    study "$2-pass$pass" --form exact,paper "${@:4}"
    names+=("$2-pass$pass")
  done
  summarize speed-up "${names[@]}"
}

small_problems() {
  local case1=(--problem brusselator1 --steps "15,20,25,50,100,200,400")
  timed 5 allen-cahn "Allen-Cahn, M = 59" --steps 20,40,80,160,320 --repeats 2
  timed 10 case1-2way "Brusselator case 1, 2-way, M = 39" "${case1[@]}" \
    --repeats 2
  timed 5 case1-3way "Brusselator case 1, 3-way, M = 39" "${case1[@]}" --ways 3
}

# KLU would take hours here, so exact solves are sweeps to rounding level.
stiff_problems() {
  local counts=([2]="400,500,600,800,1000,1500,2000,4000,8000"
    [3]="100,200,300,400,500,1000,2000,4000,8000") ways
  ((quick == 0)) || counts=([2]="50,100,200,400" [3]="50,100,200,400")
  for ways in 2 3; do
    experiment "case2-${ways}way" \
      "Brusselator case 2, $ways-way, M = ${sizes[ways]}" exact,paper \
      --problem brusselator2 --size "${sizes[ways]}" --ways $ways \
      --steps "${counts[ways]}" --exact sweeps
  done
}

# The same errors from KLU and from sweeps, and KLU's cost, at coarse steps.
stiff_problems_with_klu() {
  local ways exact
  for ways in 2 3; do
    printf '\n== Case 2 with KLU, %s-way, M = %s\n' $ways "${sizes[ways]}"
    for exact in klu sweeps; do
      local forms=exact,paper
      [[ $exact == klu ]] || forms=exact
      study "case2-${ways}way-$exact" --problem brusselator2 --ways $ways \
        --size "${sizes[ways]}" --steps 30 --exact $exact --form $forms \
        --corrections 1
    done
    summarize runs "case2-${ways}way-"{klu,sweeps}
  done
}

largest_steps() {
  local steps=2,3,4,5,6,7,8,10,12,15,20 ways
  printf '\n== The fewest of %s steps from which on errors are below 0.1\n' $steps
  study fewest-small --problem brusselator1 --ways 2,3 --form exact,paper \
    --steps $steps
  for ways in 2 3; do
    study "fewest-${ways}way" --problem brusselator2 --size "${sizes[ways]}" \
      --ways $ways --form exact,paper --steps $steps --exact sweeps
  done
  summarize fewest fewest-{small,2way,3way}
}

stability() {
  printf '\n== Stability: the angle of the sector for z1 and z2, with w = 0\n'
  "$programs/paper-analysis" stability
  "$programs/paper-analysis" boundaries >stability.dat
  cat "$here/stability.gp" >stability.gp
  if command -v gnuplot >/dev/null; then
    gnuplot stability.gp
  else
    printf '\nThere are no images without gnuplot. Run it on the .gp files.\n'
  fi
}

sizes=([2]=199 [3]=127)
((quick == 0)) || sizes=([2]=79 [3]=63)

{
  echo "== Dominant eigenvalues, in magnitude"
  "$programs/paper-analysis" eigenvalues
  small_problems
  experiment calvo-gerisch "Calvo and Gerisch's method on Allen-Cahn" \
    exact,calvo-gerisch,paper,increment --method LIRK3 \
    --corrections 0,1 --steps 20,40,80,160,320
  experiment fifth-order "Fifth order on Allen-Cahn, M = 59" exact,paper \
    --method ARK5b --steps 40,80,160,320,640
  stiff_problems
  stiff_problems_with_klu
  largest_steps
  stability
} | tee summary.txt
printf '\nTables and plots are in %s (%d s).\n' "$PWD" $SECONDS
