# The rows on rough media, which bench_media runs. Sourced by bench.sh, with
# which it shares its variables, as it does with measure.sh.
# shellcheck disable=SC2034,SC2154
# shellcheck shell=bash

# It leaves an error of about a tenth of the target, or less.
readonly REFERENCE_TOLERANCE=4e-7

media_cases() {
  awk '$2 == "all" { print $1 }' "${here:?}/media.txt"
}

# medium_settings CASE SOLVER: one a line, with the user's last.
medium_settings() {
  settings_of "$1" "$2" "$here/media.txt"
  printf '%s\n' ${files[$1]:+"file=${files[$1]}"} "${overrides[@]}"
}

medium_solvers() {
  built_solvers "${programs:?}/bench_media" "$1" "$here/media.txt"
}

# medium_reference CASE: prints the setting that names the reference solution,
# which is made on first use: by the first peer, unless the user names a solver.
# Its name changes with whatever the solution depends on.
medium_reference() {
  local solver settings file
  solver=${referee:-$(only='' medium_solvers "$1" | grep -v ^amf | sed -n 1p)}
  [[ $solver != none ]] || return 0
  if [[ -z $solver ]]; then
    echo "$1: no peer can make the reference. Install hypre, or give --reference amf." >&2
    return 1
  fi
  mapfile -t settings < <(medium_settings "$1" "$solver" | grep .)
  file=${results:?}/$1-$solver-$({
    printf '%s\n' "${settings[@]}" | grep -E '^(problem|size|axes|until|courant)=' |
      awk -F= '{ last[$1] = $2 } END { for (key in last) print key, last[key] }' | sort
    cat "$here/media/medium.c" ${files[$1]:+"${files[$1]}"}
  } | cksum | cut -d' ' -f1).reference
  if [[ ! -s $file ]]; then
    echo "$1: making the reference solution with $solver, once." >&2
    "$programs/bench_media" "${settings[@]}" "tol=$REFERENCE_TOLERANCE" steps=0 \
      epslin=8 most=0 limit=1e9 verbose=0 "save=$file.new" >/dev/null
    mv "$file.new" "$file"
  fi
  echo "reference=$file"
}

# time_medium CASE SOLVER SETTINGS, against the caller's $reference.
time_medium() {
  local settings program=bench_media
  mapfile -t settings < <(medium_settings "$1" "$2" | grep .)
  settings=("${@:3}" ${reference:+"$reference"} "${settings[@]}")
  if [[ -n ${once:-} || ${referee:-} == none ]]; then
    ARKAMF_BENCH_RUNS=1 timed verbose=1 "${settings[@]}"
  elif [[ $2 == amf* ]]; then
    to_error "${settings[@]}"
  else
    # A peer's long run may have twice the target error, which favours it.
    MOST_EXCESS=2 to_error "${settings[@]}"
  fi
}

compare_medium() {
  local reference solvers
  if [[ $(medium_settings "$1" amf) == *problem=reservoir* && -z ${files[$1]:-} ]]; then
    show "$1" skipped "name its file, as $1=FILE"
    return
  fi
  reference=$(medium_reference "$1")
  mapfile -t solvers < <(medium_solvers "$1")
  race "$1" 1 time_medium "${solvers[@]}"
}

# The first steps of a run, of one length on all grids. size= sets the finest
# in 2D, and an eighth of it in 3D.
study_refinement() {
  local problem axes size finest divisors divisor
  finest=$(field size "size=1024 ${overrides[*]}")
  for problem in rock inclusions swirl; do
    for axes in 2 3; do
      [[ $problem$axes != swirl3 ]] || continue
      divisors=(8 4 2 1)
      ((axes == 2)) || divisors=(32 16 8)
      for divisor in "${divisors[@]}"; do
        size=$((finest / divisor))
        show refinement "$problem $size^$axes" "$("$programs/bench_media" steps=32 \
          most=6 "limit=$LONGEST_RUN" "${overrides[@]}" problem=$problem axes=$axes "size=$size")"
      done
    done
  done
}
