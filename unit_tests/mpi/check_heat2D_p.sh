#!/usr/bin/env bash
# Usage: check_heat2D_p.sh STOCK_SOURCE SWAPPED_SOURCE STOCK SWAPPED MPIEXEC FLAG
# The swap takes at most ten lines, and prints the stock program's results.

set -euo pipefail
launch=("$5" "$6")

lines=$(diff "$1" "$2" | grep -c '^>' || true)
echo "The swap takes $lines lines."
((lines >= 1 && lines <= 10))

# The rows of time, norm and error.
results() { awk 'NF == 3 && $1 ~ /^[0-9]\.[0-9]+e/'; }

# With its default of 20 iterations, the stock solver often fails to converge.
"${launch[@]}" 1 "$3" --np 1 1 --liniters 500 | results >heat2D_p.stock
for cut in "2 2" "3 1"; do
  read -r x y <<<"$cut"
  "${launch[@]}" $((x * y)) "$4" --np "$x" "$y" >heat2D_p.swapped
  # No Krylov iterations are left, and both columns agree to the program's rtol.
  grep -Eq 'LS iters += 0$' heat2D_p.swapped
  results <heat2D_p.swapped | paste heat2D_p.stock - | awk '
    { for (i = 1; i <= 3; i++) near += NF == 6 && ($i - $(i + 3)) ^ 2 <= 1e-10 }
    /nan|inf/ { near = -100 }
    END { print near " of 63 numbers agree."; exit near != 63 }'
done
