# The row that times this library beside that of an earlier commit. Sourced by
# bench.sh, with which it shares its variables, as it does with measure.sh.
#
# Both libraries run under today's programs, so that nothing else differs.
# shellcheck disable=SC2154
# shellcheck shell=bash

# build_earlier COMMIT: prints the folder of its library, which is built on first
# use with the same SUNDIALS.
build_earlier() {
  local commit folder sundials
  commit=$(git -C "$here" rev-parse --short --verify "$1^{commit}")
  folder=$results/earlier-$commit
  if [[ ! -e $folder/build/src/libarkamf.so ]]; then
    echo "Building the library of $commit, once." >&2
    sundials=$(sed -n 's/^SUNDIALS_DIR:[A-Z]*=//p' "$ARKAMF_BUILD/CMakeCache.txt")
    mkdir -p "$folder"
    git -C "$here/../.." archive "$commit" | tar -x -C "$folder"
    cmake -S "$folder" -B "$folder/build" -DCMAKE_BUILD_TYPE=Release \
      -DARKAMF_BUILD_TESTS=OFF "-DSUNDIALS_DIR=$sundials" >/dev/null
    cmake --build "$folder/build" --parallel "$(nproc)" --target arkamf >/dev/null
  fi
  echo "$folder/build/src"
}

# least KEY RESULT...: the result in which that field is least.
least() {
  local result best=$2
  for result in "${@:3}"; do
    if holds "$(field "$1" "$result") < $(field "$1" "$best")"; then best=$result; fi
  done
  echo "$best"
}

# beside_earlier NAME PROGRAM KEY SETTINGS: the two libraries take turns, 30
# times or for 15 seconds. ratio is the earlier one's least KEY over ours.
beside_earlier() {
  local run=("$programs/$2" "${@:4}" "${overrides[@]}") without_newton=()
  local ours=() theirs=() start=$SECONDS now before reference
  if [[ $2 == bench_integrate ]]; then
    reference=$(reference_for "${run[@]:1}")
    run+=(${reference:+"$reference"})
    # An earlier library may lack SUNNonlinSol_AMF.
    grep -q SUNNonlinSol_AMF "$library/libarkamf.so" || without_newton=(newton=arkode)
  fi
  while ((${#ours[@]} == 0 || (${#ours[@]} < 30 && SECONDS - start < 15))); do
    ours+=("$("${run[@]}")")
    theirs+=("$(LD_LIBRARY_PATH=$library "${run[@]}" "${without_newton[@]}")")
  done
  now=$(least "$3" "${ours[@]}")
  before=$(least "$3" "${theirs[@]}")
  show earlier "$1 then" "$before"
  show earlier "$1 now" "ratio=$(calc "$(field "$3" "$before") / $(field "$3" "$now")") $now"
}

study_earlier() {
  local library words
  if [[ -z $against ]]; then
    show earlier skipped "name a commit with --against"
    return
  fi
  library=$(build_earlier "$against")
  while read -ra words; do
    beside_earlier "${words[@]}" </dev/null
  done < <(grep '^[a-z]' "$here/earlier.txt")
}
