#!/usr/bin/env bash
# check_tutorial.sh ROOT FOLDER: the tutorial under ROOT shows the code of its
# programs, and what those in FOLDER print.
set -euo pipefail

page=$1/docs/tutorial.md sources=$1/examples/tutorial folder=$2

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# blocks N KIND: the blocks of that kind in the page's section N.
blocks() {
  awk -v section="$1." -v fence="\`\`\`$2" '/^## / { here = $2 == section }
    /^```/ { inside = $0 == fence; next }
    here && inside' "$page"
}

unindent() { sed -E 's/^([-+]?) */\1/'; }

# Times, kernels and counts differ between machines and versions of SUNDIALS.
wording() { sed -E '/^Kernels:/s/ [a-z0-9]+,//; s/[0-9][0-9.e-]*/N/g; s/ +/ /g'; }

mean() { sed -n 's/^Mean population: \([0-9.]*\),.*/\1/p'; }

errors() { grep -oE '[0-9.]+e-[0-9]+'; }

# agree WHAT SHARE VALUES EXPECTED: the two lists agree within that share.
agree() {
  paste <(echo "$3") <(echo "$4") |
    awk -v share="$2" 'NF != 2 || ($1 / $2 - 1) ^ 2 > share ^ 2 { exit 1 }' ||
    fail "$1: '$3' is not within $2 of '$4'."
}

# run N PROGRAM [CELLS]: sets shown and printed, which must have one wording.
# CELLS takes the place of the page's argument.
run() {
  local command
  command=$(blocks "$1" console | sed -n 1p)
  [[ $command == "\$ ./tutorial_$2 "* ]] || fail "Section $1 does not run $2."
  shown=$(blocks "$1" console | sed 1d)
  printed=$("$folder/tutorial_$2" "${3:-${command##* }}" 2>&1) || fail "$2: $printed"
  diff <(wording <<<"$shown") <(wording <<<"$printed") || fail "$2 prints other lines."
}

# quotes N PROGRAM: the C blocks of section N are lines of it, in their order.
quotes() {
  local code differences
  code=$(blocks "$1" c | unindent)
  differences=$(diff --minimal <(echo "$code") <(unindent <"$sources/$2.c") || true)
  [[ -n $code ]] || fail "Section $1 has no code."
  ! grep '^<' <<<"$differences" || fail "These lines are not in $2.c."
}

quotes 1 klu
quotes 3 study
quotes 4 production
swap=$(diff <(sed 1d "$sources/klu.c") <(sed 1d "$sources/amf.c") || true)
diff <(blocks 2 diff) <(sed -n 's/^</-/p; s/^>/+/p' <<<"$swap" | unindent) ||
  fail "The swap on the page is not that from klu.c to amf.c."

# KLU takes too long on the page's grid.
run 1 klu 32
agree "AMF against KLU" 5e-5 "$("$folder/tutorial_amf" 32 | mean)" "$(mean <<<"$printed")"
with_klu=$(mean <<<"$shown")

run 2 amf
agree "The mean after the swap" 3e-4 "$(mean <<<"$printed")" "$with_klu"
[[ $printed == *"$(grep '^Grid:' <<<"$shown")"* ]] || fail "The grid is another."

run 3 study
agree "The study's errors" 0.01 "$(errors <<<"$printed")" "$(errors <<<"$shown")"

run 4 production
agree "The mean of the production run" 3e-4 "$(mean <<<"$printed")" "$with_klu"
[[ $printed == *" 0 failed"*"2.00 sweeps on average"* ]] || fail "The solves were harder: $printed"
