# The rows on programs in which only the solver is swapped, which bench_swap runs.
# Sourced by bench.sh, with which it shares its variables, as it does with
# measure.sh.
# shellcheck disable=SC2034,SC2154
# shellcheck shell=bash

# swap_settings CASE SOLVER: one a line, with the user's last.
swap_settings() {
  settings_of "$1" "$2" "${here:?}/swap.txt"
  printf '%s\n' vector=tuned "${overrides[@]}"
}

# swap_reference CASE: prints the name of the reference solution, which a peer
# makes on first use.
swap_reference() {
  local settings file
  mapfile -t settings < <(swap_settings "$1" reference)
  file=${results:?}/$1-$(cksum <<<"${settings[*]}" | cut -d ' ' -f 1).reference
  if [[ ! -s $file ]]; then
    "$programs/$program" "${settings[@]}" "save=$file.new" >/dev/null
    mv "$file.new" "$file"
  fi
  echo "$file"
}

# Every time is that for the target error. ratio is a time over AMF's.
compare_swap() {
  local program=bench_swap TARGET_ERROR=1e-4
  local reference settings solver result amf=''
  reference=$(swap_reference "$1")
  for solver in $(solvers_of "$1" "$here/swap.txt" | grep -vx reference); do
    mapfile -t settings < <(swap_settings "$1" "$solver")
    result=$(ARKAMF_BENCH_RUNS=${ARKAMF_BENCH_RUNS:-2} LONG_RUN=1 \
      to_error "reference=$reference" "${settings[@]}")
    [[ $solver != amf ]] || amf=$(field seconds "$result")
    show "$1" "$solver" "$(with_ratio "$result" "$amf")"
  done
}

swap_cases() {
  awk '$2 == "all" { print $1 }' "${here:?}/swap.txt"
}
