#!/usr/bin/env bash
# Usage: check_media.sh BENCH_MEDIA [PEER...]
#
# On the rough media all solvers solve the same problem, and bench.sh compares
# them at the target error. No time is judged here.

set -euo pipefail
export LC_ALL=C ARKAMF_BENCH_RUNS=1
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1
bench=$1 peers=("${@:2}")
scripts=$(cd "$(dirname "$0")/../../examples/benchmarks" && pwd)
# shellcheck source=examples/benchmarks/measure.sh
source "$scripts/measure.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "not so: $*" >&2
  exit 1
}

# 7 x 6 x 3 cells with varying porosity, of which a corner is outside.
awk 'BEGIN {
  print 7, 6, 3, 80, 80, 6
  for (i = 0; i < 126; i++)
    print 1 + i * 37 % 200, 0.1 + i % 3, i % 7 + int(i / 7) % 6 < 3 ? 0 : 0.05 + i % 4 / 20
}' >'a field'

agree() {
  local solver result
  "$bench" "$@" solver=klu tol=1e-8 save=reference >/dev/null
  for solver in amf "${peers[@]}"; do
    result=$("$bench" "$@" "solver=$solver" tol=1e-5 epslin=2 reference=reference)
    holds "$(field error "$result") < 5e-5" || fail "$* $solver: $result"
  done
}

agree problem=rock size=9
agree problem=inclusions axes=3 size=5
agree problem=swirl size=9 gmres=20
agree problem=reservoir 'file=a field' until=3000
result=$("$bench" problem=reservoir 'file=a field' until=3000 cells=inside reference=reference)
holds "$(field error "$result") < 5e-5 && $(field unknowns "$result") == 108" ||
  fail "only the cells inside are stored: $result"

# With closed walls the mean of u is the integral of the wells' rates, which for
# h sin^4(pi n t) over 0 to 1 is known.
for problem in inclusions swirl; do
  "$bench" problem=$problem size=8 solver=klu tol=1e-9 save=solution >/dev/null
  tail -c $((8 * 64)) solution | od -An -v -tf8 | awk '
    function total(h, n,    x) {
      x = atan2(0, -1) * n
      return h * (3 / 8 - sin(2 * x) / (4 * x) + sin(4 * x) / (32 * x))
    }
    { for (i = 1; i <= NF; i++) mean += $i / 64 }
    END {
      mean -= total(2, 0.7) + total(-1, 1.6) + total(1, 2.2) + total(-0.5, 1.2)
      exit !(mean ^ 2 < 1e-14)
    }' || fail "$problem keeps its total"
done

head -n 99 'a field' >short
! "$bench" problem=reservoir file=short 2>message || fail "a short file is refused"
grep -q 'too few numbers' message || fail "the message on a short file"
[[ $("$bench" size=8 limit=0) == *ended=limit* ]] || fail "the limit ends a run"

mkdir -p examples/benchmarks
ln -s "$bench" examples/benchmarks/
ARKAMF_BUILD=$work "$scripts/bench.sh" --reference klu --once rock2d norne size=8 >rows 2>stats
ARKAMF_BUILD=$work "$scripts/bench.sh" --reference klu --only amf spe9 'spe9=a field' >>rows
ARKAMF_BUILD=$work "$scripts/bench.sh" refinement size=64 most=2 >>rows
holds "$(field error "$(grep ^spe9 rows)") <= $TARGET_ERROR" || fail "the target is met"
[[ -s stats ]] || fail "--once prints the statistics"
for row in 'rock2d *best peer *ratio=' 'norne *skipped' 'inclusions 8^3 .* vectors='; do
  grep -q "$row" rows || fail "there is a row $row"
done
