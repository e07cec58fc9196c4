# AMF against its peers on one case. Sourced by bench.sh.
# shellcheck shell=bash

# A peer is given up when it takes this many times as long as the best so far.
readonly PATIENCE=1.25
# Seconds, for AMF and the first peer.
readonly LONGEST_RUN=300

# built_solvers PROGRAM CASE TABLE: the solvers of a case that this build has. A
# name may have a suffix, after a dash.
built_solvers() {
  local solver built
  built=$("$1" help 2>&1 | grep ' solver=') || true
  for solver in $(solvers_of "$2" "$3"); do
    [[ $built != *" ${solver%%-*}"* ]] || echo "$solver"
  done
}

# race CASE GRACE TIMER SOLVER...: TIMER CASE SOLVER limit=SECONDS prints a
# result. A peer's limit has GRACE seconds more than the patience allows. ratio
# is a time over AMF's, and the last line has that of the fastest peer.
race() {
  local solver result seconds amf='' best='' best_seconds='' limit=$LONGEST_RUN
  for solver in "${@:4}"; do
    result=$("$3" "$1" "$solver" "limit=$limit") || result=ended=inaccurate
    if [[ $result == *ended=* ]]; then
      show "$1" "$solver" "$result limit=$limit"
      continue
    fi
    seconds=$(field seconds "$result")
    if [[ $solver == amf ]]; then
      amf=$seconds
    elif [[ $solver != amf-* ]] && { [[ -z $best ]] || holds "$seconds < $best_seconds"; }; then
      best=$solver best_seconds=$seconds
      limit=$(calc "$2 + $PATIENCE * $seconds")
    fi
    show "$1" "$solver" "$(with_ratio "$result" "$amf")"
  done
  [[ -z $best || -z $amf ]] ||
    show "$1" "best peer" "ratio=$(calc "$best_seconds / $amf") solver=$best"
}
