#!/usr/bin/env bash
# Runs each program of the gallery at a tiny size, in the current folder.
# Usage: check_gallery.sh FOLDER_OF_PROGRAMS PEER...

set -euo pipefail
export LC_ALL=C
# One process needs no network.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1
programs=$1
shift

fail() {
  printf '%s\n' "$output" "FAILED: $*" >&2
  exit 1
}

run() {
  output=$("$programs/gallery_$1" verbose=0 "${@:2}" 2>&1) || fail "$*"
  [[ $output != *WARNING* ]] || fail "$* gave a warning"
}

# The last value of a key in the output, which must be a number.
value() {
  sed -n "s/.*\b$1=\([^ ]*\).*/\1/p" <<<"$output" | tail -n 1 | grep -E '^[0-9][-+.e0-9]*$' ||
    echo "(no $1"
}

expect() {
  awk "BEGIN { exit !($1) }" || fail "$1"
}

# agrees MODEL SETTINGS: with the usual solver, and draws a picture.
agrees() {
  rm -f "$1.png"
  run "$@" tol=1e-6 "save=$1.result"
  expect "$(value difference) < 1e-4"
  [[ $(head -c 4 "$1.png" | tail -c 3) == PNG ]] || fail "$1 drew no picture"
}

refuses() {
  if output=$("$programs/gallery_$2" "${@:3}" 2>&1); then fail "${*:2} was taken"; fi
  [[ $output == *"$1"* ]] || fail "${*:2} should say: $1"
}

agrees ventricle size=12 until=2
agrees bracket size=8 until=20
agrees cahn_hilliard size=24 until=10
agrees reservoir size=12 until=5

# The grid's error in the price is of second order.
agrees heston size=32
coarse=$(value price)
run heston size=64 solver=amf picture=
expect "($(value price) - $(value known))^2 < 0.015^2"
expect "($coarse - $(value known))^2 > 9 * ($(value price) - $(value known))^2"

for peer; do
  # MPI keeps memory until the process ends.
  [[ $peer != amg ]] || export ASAN_OPTIONS=detect_leaks=0
  run reservoir size=12 until=5 tol=1e-6 "solver=$peer" picture= reference=reservoir.result
  expect "$(value error) < 1e-4"
  run heston size=32 tol=1e-6 "solver=$peer" gmres=20 picture= reference=heston.result
  expect "$(value error) < 1e-4"
done

# A box of 6 x 5 x 2 cells, of which every seventh is outside.
awk 'BEGIN {
  print 6, 5, 2, 100, 100, 5
  for (k = 0; k < 60; k++) print 50 + 37 * k % 200, 10, k % 7 ? 0.2 : 0
}' >rock.txt
run reservoir file=rock.txt tol=1e-6 picture=
[[ $output == "51 unknowns"* ]] || fail "the file has 51 cells inside"
expect "$(value difference) < 1e-4"

head -n 30 rock.txt >short.txt
refuses "found: the end" reservoir file=short.txt
refuses "cannot read" reservoir file=absent.txt
refuses "size must be" heston size=3
refuses "the solvers are" heston size=8 solver=lu
