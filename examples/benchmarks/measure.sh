# shellcheck shell=bash
# Timing runs of $program, or else of bench_integrate. Sourced by bench.sh, which
# sets $programs and $results. A result is a line of key=value fields.

# A row may set its own, as a local variable.
TARGET_ERROR=1e-5

# field KEY RESULT
field() {
  sed -n "s/.*\b$1=\([^ ]*\).*/\1/p" <<<"$2"
}

# calc EXPRESSION, to four digits.
calc() {
  awk "BEGIN { printf \"%.4g\", ($1) }"
}

holds() {
  awk "BEGIN { exit !($1) }"
}

# Prints the setting that names the reference solution of a problem with no
# closed form. CVODE makes it on first use, so that AMF is not its own judge.
reference_for() {
  local problem size until accuracy file
  problem=$(field problem "$*")
  size=$(field size "$*")
  until=$(field until "until=1 $*")
  case $problem in
  brusselator*) accuracy=(tol=1e-12) ;;
  varying3d) accuracy=(tol=1e-9 precondition=jacobi) ;;
  *) return ;;
  esac
  file=${results:?}/$problem-$size-$until.reference
  if [[ ! -s $file ]]; then
    "${programs:?}/bench_integrate" "problem=$problem" "size=$size" "until=$until" \
      solver=cvode krylov=20 "${accuracy[@]}" "save=$file.new" >/dev/null
    mv "$file.new" "$file"
  fi
  echo "reference=$file"
}

# timed SETTINGS: the fastest of up to $ARKAMF_BENCH_RUNS fresh processes. Runs
# are not repeated once they have taken three seconds in all.
timed() {
  local reference best='' result spent=0 run
  reference=$(reference_for "$@")
  for ((run = 0; run < ${ARKAMF_BENCH_RUNS:-5}; run++)); do
    result=$("$programs/${program:-bench_integrate}" "$@" ${reference:+"$reference"} |
      grep ^seconds=) || return
    if [[ $result == *ended=* ]]; then
      best=${best:-$result}
      break
    fi
    if [[ -z $best ]] || holds "$(field seconds "$result") < $(field seconds "$best")"; then
      best=$result
    fi
    spent=$(calc "$spent + $(field seconds "$result")")
    holds "$spent < 3" || break
  done
  echo "$best"
}

# interpolate COARSE FINE: the time at the target error, on logarithmic axes,
# and never more than that of the run which met the target.
interpolate() {
  awk -v target="$TARGET_ERROR" \
    -v t0="$(field seconds "$1")" -v e0="$(field error "$1")" \
    -v t1="$(field seconds "$2")" -v e1="$(field error "$2")" 'BEGIN {
      t = t0 * (t1 / t0) ^ (log(e0 / target) / log(e0 / e1))
      printf "%.4g", t < t1 ? t : t1
    }'
}

# A second long run is not worth the few percent that it would change.
is_long_and_close() {
  local excess
  excess=$(calc "$(field error "$1") / $TARGET_ERROR")
  holds "$(field seconds "$1") > ${LONG_RUN:-10} && $excess > 0.8 && $excess < ${MOST_EXCESS:-1.5}"
}

# to_error SETTINGS: from the tolerance in SETTINGS, finds two runs whose errors
# lie on either side of the target. Prints the result of the more accurate one,
# with its tolerance and the interpolated time; or that of a run which ended early.
to_error() {
  local tol coarse='' fine='' result error try
  tol=$(field tol "tol=1e-5 $*")
  for ((try = 0; try < 8; try++)); do
    result="$(timed "$@" "tol=$tol") tol=$tol" || break
    error=$(field error "$result")
    if [[ $result == *ended=* ]] || is_long_and_close "$result"; then
      echo "$result"
      return
    fi
    if holds "$error > $TARGET_ERROR"; then coarse=$result; else fine=$result; fi
    [[ -z $coarse || -z $fine ]] || break
    tol=$(awk -v tol="$tol" -v gain="$(calc "$TARGET_ERROR / $error")" 'BEGIN {
      gain = gain > 10 ? 10 : gain < 0.1 ? 0.1 : gain
      printf "%.2g", tol * (gain >= 1 ? 1.5 * gain : gain / 1.5)
    }')
    holds "$tol < 1" || break
  done
  if [[ -z $fine ]]; then
    echo "no run reached an error of $TARGET_ERROR: $*" >&2
    return 1
  fi
  if [[ -n $coarse ]]; then
    fine="seconds=$(interpolate "$coarse" "$fine") ${fine#* }"
  fi
  echo "$fine"
}
