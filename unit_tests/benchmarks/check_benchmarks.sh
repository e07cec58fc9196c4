#!/usr/bin/env bash
# The benchmarks' solvers all solve the same problems, and their search finds
# the target error. No time is judged here.

set -euo pipefail
export LC_ALL=C ARKAMF_BENCH_RUNS=1
programs=$1
results=$2
# shellcheck source=examples/benchmarks/measure.sh
source "$(dirname "$0")/../../examples/benchmarks/measure.sh"
rm -f "$results"/*.reference

# expect CONDITION CONTEXT
expect() {
  holds "$1" || {
    echo "not so: $1 ($2)" >&2
    exit 1
  }
}

converges() {
  local result
  result=$(timed size=6 until=0.3 table=ARK436L2SA_DIRK_6_3_4 tol=1e-9 "$@")
  expect "$(field error "$result") < 1e-7" "$*"
}

for problem in brusselator2 moving2d hypre2d varying3d; do
  converges problem=$problem solver=amf matrix=rhs
  converges problem=$problem solver=amf matrix=split
  converges problem=$problem solver=pcg vector=plain
  converges problem=$problem solver=erk vector=fused
done
converges problem=brusselator2 solver=klu
if [[ $("$programs/bench_integrate" help 2>&1) == *fftw* ]]; then
  for problem in brusselator1 brusselator2 moving2d; do
    converges problem=$problem solver=fftw
  done
fi
converges problem=moving2d solver=cvode krylov=20
converges problem=varying3d solver=pcg precondition=jacobi

for tol in 1e-2 1e-9; do
  result=$(to_error problem=hypre2d size=6 tol=$tol)
  expect "$(field error "$result") <= 1e-5 && $(field error "$result") > 1e-7" "$result"
done
expect "$(interpolate 'seconds=1 error=1e-4' 'seconds=4 error=1e-6') == 2" interpolate

result=$("$programs/bench_correction" problem=varying2d size=20 seconds=0)
expect "$(field vectors "$result") > 0" "$result"

# swap_agrees PROBLEM PEER: AMF and the peer reach the same solution.
swap_agrees() {
  local run=("$programs/bench_swap" "problem=$1" size=9 rows=7 tol=1e-8)
  "${run[@]}" "solver=$2" "save=$results/swap.reference" >/dev/null
  result=$("${run[@]}" solver=amf "reference=$results/swap.reference")
  expect "$(field error "$result") < 1e-5" "$1: $result"
}

swap_agrees plate klu
for problem in plate porous spots cardiac; do swap_agrees $problem gmres; done
