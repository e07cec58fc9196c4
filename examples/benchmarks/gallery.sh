# The row on the programs of examples/gallery. Sourced by bench.sh, with which it
# shares its variables, as it does with measure.sh and media.sh.
# shellcheck disable=SC2034,SC2154
# shellcheck shell=bash

# gallery_settings MODEL SOLVER: one a line, with the user's last.
gallery_settings() {
  settings_of "$1" "$2" "${here:?}/gallery.txt" | grep -vE '^(error|referee|finest)='
  printf '%s\n' picture= verbose=0 "${overrides[@]}"
}

# time_gallery MODEL SOLVER SETTINGS, against the caller's $reference. A run that
# is near the target error stands alone, however short it is.
time_gallery() {
  local settings
  mapfile -t settings < <(gallery_settings "$1" "$2")
  LONG_RUN=0 MOST_EXCESS=1.25 to_error "${@:3}" "reference=$reference" "${settings[@]}"
}

# gallery_reference MODEL: prints the name of the reference, which the referee
# makes on first use. The name changes with whatever the solution depends on.
gallery_reference() {
  local settings file
  mapfile -t settings < <(gallery_settings "$1" "$(field referee "$all")")
  file=${results:?}/gallery-$1-$({
    printf '%s\n' "${settings[@]}" "finest=$(field finest "$all")" |
      grep -E '^(size|until|file|finest)='
    cat "$here/../gallery/$1.c" "$here"/../gallery/common/{mask,rock,sparse}.c
  } | cksum | cut -d' ' -f1).reference
  if [[ ! -s $file ]]; then
    echo "$1: making the reference solution, once." >&2
    "$programs/$program" "${settings[@]}" "tol=$(field finest "$all")" "save=$file.new" >/dev/null
    mv "$file.new" "$file"
  fi
  echo "$file"
}

# Every time is that for the model's target error, against one reference. The
# other solvers check the referee: none could come that close to a wrong result.
compare_gallery_model() {
  local program=gallery_$1 all reference solvers TARGET_ERROR
  all=$(settings_of "$1" all "$here/gallery.txt" | xargs)
  TARGET_ERROR=$(field error "$all")
  reference=$(gallery_reference "$1")
  show "$1" problem "unknowns=$(($(wc -c <"$reference") / 8)) error=$TARGET_ERROR"
  mapfile -t solvers < <(built_solvers "$programs/$program" "$1" "$here/gallery.txt")
  race "$1" 0.1 time_gallery "${solvers[@]}"
}

study_gallery() {
  local programs=$ARKAMF_BUILD/examples/gallery model
  while read -r model; do
    compare_gallery_model "$model" </dev/null
  done < <(awk '$2 == "all" { print $1 }' "$here/gallery.txt")
}
