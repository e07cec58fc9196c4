#!/usr/bin/env bash
# Runs the benchmarks of docs/performance.md. ./dev bench builds them and sets
# ARKAMF_BUILD, and ARKAMF_DEBIAN_BUILD where there is a build with hypre.

set -euo pipefail
shopt -s inherit_errexit
export LC_ALL=C

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=examples/benchmarks/measure.sh
source "$here/measure.sh"
# shellcheck source=examples/benchmarks/race.sh
source "$here/race.sh"
# shellcheck source=examples/benchmarks/media.sh
source "$here/media.sh"
# shellcheck source=examples/benchmarks/gallery.sh
source "$here/gallery.sh"
# shellcheck source=examples/benchmarks/swap.sh
source "$here/swap.sh"
# shellcheck source=examples/benchmarks/earlier.sh
source "$here/earlier.sh"

mapfile -t cases < <(awk '$2 == "all" { print $1 }' "$here/cases.txt")
mapfile -t media < <(media_cases)
mapfile -t swaps < <(swap_cases)
studies=(correction threads subnormal kernels growth memory precision mpi refinement
  gallery earlier)

usage() {
  cat <<END
Usage: ./dev bench [OPTION...] [ROW...] [KEY=VALUE...]

Rows, all by default: ${cases[*]}
                      ${studies[*]}
                      ${swaps[*]}
                      (swaps stands for this line)
                      ${media[*]}
                      (media stands for this last line)
--only SOLVER  times one solver of each case
--against REV  names the commit whose library the row "earlier" times
KEY=VALUE      overrides a setting of every run: vector=plain, size=32, ...
               (bench_integrate help, bench_correction help and bench_media help
               list them)

For the media:
norne=FILE, spe9=FILE  name the reservoirs, which are skipped otherwise
--once                 makes one run at the recorded tolerance, and has AMF print
                       its split and statistics
--reference SOLVER     makes the reference solution, in place of the first peer;
                       with none, there is one run and no error
END
}

# settings_of CASE SOLVER [TABLE]
settings_of() {
  echo "solver=$2"
  awk -v name="$1" -v solver="$2" '$1 == name && ($2 == "all" || $2 == solver) {
      for (i = 3; i <= NF; i++) print $i
    }' "${3:-$here/cases.txt}"
}

# solvers_of CASE [TABLE]
solvers_of() {
  awk -v name="$1" -v only="$only" \
    '$1 == name && $2 != "all" && (only == "" || $2 == only) { print $2 }' \
    "${2:-$here/cases.txt}"
}

# measure CASE SOLVER [SETTINGS]: fixed steps are timed as they are, and
# adaptive ones to the target error.
measure() {
  local settings
  mapfile -t settings < <(settings_of "$1" "$2")
  settings=(vector=tuned "${settings[@]}" "${@:3}" "${overrides[@]}")
  if [[ ${settings[*]} == *steps=* ]]; then
    timed "${settings[@]}"
  else
    to_error "${settings[@]}"
  fi
}

show() {
  printf '%-13s %-18s %s\n' "$@"
}

# All solvers have the same vector. ratio is a time over that of AMF with its
# default settings.
compare() {
  local solver result amf=''
  for solver in $(built_solvers "$programs/bench_integrate" "$1" "$here/cases.txt"); do
    result=$(measure "$1" "$solver")
    [[ $solver != amf ]] || amf=$(field seconds "$result")
    show "$1" "$solver" "$(with_ratio "$result" "$amf")"
  done
}

with_ratio() {
  echo "${2:+ratio=$(calc "$(field seconds "$1") / $2") }$1"
}

correction() {
  "$programs/bench_correction" "$@" "${overrides[@]}"
}

study_correction() {
  show correction constant "$(correction problem=heat2d)"
  show correction varying "$(correction problem=varying2d)"
}

# on_two_threads NAME SETTINGS: a whole run. ratio is the gain over one thread.
on_two_threads() {
  local one two
  one=$(timed "${@:2}" "${overrides[@]}")
  two=$(OMP_PROC_BIND=true timed "${@:2}" threads=2 "${overrides[@]}")
  show threads "$1 1" "$one"
  show threads "$1 2" "ratio=$(calc "$(field seconds "$one") / $(field seconds "$two")") $two"
}

study_threads() {
  on_two_threads brusselator problem=brusselator2 size=512 table=LIRK4 k=1 steps=40
  on_two_threads varying2d problem=varying2d size=512 until=0.5 tol=2e-6
  on_two_threads cube problem=varying3d size=128 until=0.5 tol=4e-7
}

study_subnormal() {
  local data
  for data in smooth point; do
    show subnormal $data "$(correction data=$data stiffness=24)"
  done
}

study_kernels() {
  local -x ARKAMF_KERNELS
  local result
  for ARKAMF_KERNELS in reference portable avx2 avx512; do
    result=$(correction size=512 seconds=1 2>/dev/null) || continue
    show kernels $ARKAMF_KERNELS "$result"
    show kernels "$ARKAMF_KERNELS fixed2" "$(measure fixed2 amf)"
  done
}

# The time of a step leaves out the first, which holds the set-up.
study_growth() {
  local problem matrix size result step
  for problem in heat2d varying2d; do
    for matrix in split rhs; do
      for size in 316 562 1000 1778 3162; do
        result=$(timed problem=$problem matrix=$matrix size=$size k=1 steps=5 \
          until=1e-3 "${overrides[@]}")
        step="($(field seconds "$result") - $(field first_step "$result")) / 4"
        show growth "$problem $matrix" \
          "step_ns=$(calc "$step / $(field unknowns "$result") * 1e9") $result"
      done
    done
  done
}

# The default mode, as the same problem is made stiffer by longer steps.
study_memory() {
  local until
  for until in 1e-6 1e-4 1e-2 1; do
    show memory "until=$until" "$(ARKAMF_BENCH_RUNS=1 timed problem=moving2d \
      size=511 steps=4 until=$until "${overrides[@]}")"
  done
}

# precision CASE SOLVER [SETTINGS]: tolerances about the recorded one.
precision() {
  local settings tol factor
  mapfile -t settings < <(settings_of "$1" "$2")
  tol=$(field tol "${settings[*]}")
  for factor in 30 5 1 0.1 0.01; do
    show precision "$1 $2" "$(ARKAMF_BENCH_RUNS=2 timed "${settings[@]}" "${@:3}" \
      vector=tuned "tol=$(calc "$tol * $factor")" "${overrides[@]}")"
  done
}

study_precision() {
  local solver
  for solver in amf pcg rkc cvode; do
    [[ ${only:-$solver} == "$solver" ]] || continue
    precision brusselator2 $solver
    [[ $solver == cvode ]] || precision moving $solver size=255
  done
}

study_mpi() {
  "$here/../mpi_heat/bench.sh"
}

run_row() {
  programs=$ARKAMF_BUILD/examples/benchmarks
  if [[ $1 == hypre || $1 == mpi ]]; then
    if [[ -z ${ARKAMF_DEBIAN_BUILD:-} ]]; then
      show "$1" skipped "it needs Debian's SUNDIALS, with MPI and hypre"
      return
    fi
    programs=$ARKAMF_DEBIAN_BUILD/examples/benchmarks
  fi
  if [[ " ${cases[*]} " == *" $1 "* ]]; then
    compare "$1"
  elif [[ " ${media[*]} " == *" $1 "* ]]; then
    compare_medium "$1"
  elif [[ " ${swaps[*]} " == *" $1 "* ]]; then
    compare_swap "$1"
  else
    "study_$1"
  fi
}

only='' against='' once='' referee='' rows=() overrides=()
declare -A files=()
while (($#)); do
  if [[ $1 == --only && $# -gt 1 ]]; then
    only=$2
    shift
  elif [[ $1 == --against && $# -gt 1 ]]; then
    against=$2
    shift
  elif [[ $1 == --reference && $# -gt 1 ]]; then
    referee=$2
    shift
  elif [[ $1 == --once ]]; then
    once=yes
  elif [[ $1 == media ]]; then
    rows+=("${media[@]}")
  elif [[ $1 == swaps ]]; then
    rows+=("${swaps[@]}")
  elif [[ $1 == norne=* || $1 == spe9=* ]]; then
    files[${1%%=*}]=$(realpath -e -- "${1#*=}")
  elif [[ $1 == *=* ]]; then
    overrides+=("$1")
  elif [[ " ${cases[*]} ${studies[*]} ${swaps[*]} ${media[*]} " == *" $1 "* ]]; then
    rows+=("$1")
  elif [[ $1 == --help ]]; then
    usage
    exit
  else
    echo "There is no row or option $1." >&2
    usage >&2
    exit 2
  fi
  shift
done
((${#rows[@]})) || rows=("${cases[@]}" "${studies[@]}" "${swaps[@]}" "${media[@]}")

results=${ARKAMF_BUILD:?Run this as ./dev bench.}/bench
mkdir -p "$results"
# One process needs no network.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1
for row in "${rows[@]}"; do run_row "$row" | tee "$results/$row.txt"; done
