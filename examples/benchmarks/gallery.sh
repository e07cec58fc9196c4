# The row on the programs of examples/gallery. Sourced by bench.sh, with which it
# shares its variables, as it does with measure.sh and media.sh.
# shellcheck disable=SC2034,SC2154
# shellcheck shell=bash

# gallery_settings MODEL SOLVER: one a line, with the user's last.
gallery_settings() {
  settings_of "$1" "$2" "${here:?}/gallery.txt" | grep -vE '^(error|referee|finest)='
  printf '%s\n' picture= verbose=0 "${overrides[@]}"
}

gallery_solvers() {
  local solver built
  built=$("$programs/$program" help 2>&1 | grep ' solver=') || true
  for solver in $(solvers_of "$1" "$here/gallery.txt"); do
    [[ $built != *" $solver"* ]] || echo "$solver"
  done
}

# Every time is that for the model's target error, against one reference. The
# other solvers check the referee: none could come that close to a wrong result.
# ratio is a time over AMF's, and the last line has that of the fastest peer.
compare_gallery_model() {
  local program=gallery_$1 reference=${results:?}/gallery-$1.reference
  local all settings solver result seconds amf='' best='' best_seconds=''
  local limit=$LONGEST_RUN TARGET_ERROR
  all=$(settings_of "$1" all "$here/gallery.txt" | xargs)
  TARGET_ERROR=$(field error "$all")
  mapfile -t settings < <(gallery_settings "$1" "$(field referee "$all")")
  result=$("$programs/$program" "${settings[@]}" "tol=$(field finest "$all")" "save=$reference")
  show "$1" problem "${result%%$'\n'*}, at an error of $TARGET_ERROR"
  for solver in $(gallery_solvers "$1"); do
    mapfile -t settings < <(gallery_settings "$1" "$solver")
    result=$(LONG_RUN=3 to_error "limit=$limit" "reference=$reference" "${settings[@]}") ||
      result=ended=inaccurate
    if [[ $result == *ended=* ]]; then
      show "$1" "$solver" "ended=$(field ended "$result") limit=$limit"
      continue
    fi
    seconds=$(field seconds "$result")
    if [[ $solver == amf ]]; then
      amf=$seconds
    elif [[ -z $best ]] || holds "$seconds < $best_seconds"; then
      best=$solver best_seconds=$seconds
      limit=$(calc "0.1 + $PATIENCE * $seconds")
    fi
    show "$1" "$solver" "$(with_ratio "$result" "$amf")"
  done
  [[ -z $best || -z $amf ]] ||
    show "$1" "best peer" "ratio=$(calc "$best_seconds / $amf") solver=$best"
}

study_gallery() {
  local programs=$ARKAMF_BUILD/examples/gallery model
  while read -r model; do
    compare_gallery_model "$model" </dev/null
  done < <(awk '$2 == "all" { print $1 }' "$here/gallery.txt")
}
