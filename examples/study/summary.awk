# Summaries of arkamf-study's CSV, in which steps rise within each series.
# view is convergence, speed-up, fewest or runs.

function label() { return $4 " " $5 ($6 == "" ? "" : " k=" $6) }

# The time in which series s reaches an error, interpolated on logarithmic
# axes; 0 outside its range.
function time_for(s, target,    i, along) {
  for (i = 2; i <= count[s]; i++) {
    if (!ok[s, i - 1] || !ok[s, i]) continue
    if (error[s, i - 1] < target || error[s, i] > target) continue
    along = log(target / error[s, i - 1]) / log(error[s, i] / error[s, i - 1])
    return seconds[s, i - 1] * (seconds[s, i] / seconds[s, i - 1]) ^ along
  }
  return 0
}

function print_convergence(    s, i, last) {
  printf "%-26s %6s %9s  %s\n", "series", "steps", "error", "orders, coarse to fine"
  for (s = 1; s <= series; s++) {
    last = 1
    for (i = 1; i <= count[s]; i++) if (ok[s, i]) last = i
    printf "%-26s %6d %9.2e ", name[s], steps[s, last], error[s, last]
    for (i = 2; i <= count[s]; i++)
      printf " %5s", order[s, i] == "" ? "-" : order[s, i]
    print ""
  }
}

# Against the exact series before it, at each of its errors that both reach.
function print_speed_ups(    s, exact, i, time, n, sum, ratio, low, high) {
  print "Speed-up over exact solves at equal error: geometric mean (range)"
  for (s = 1; s <= series; s++) {
    if (name[s] ~ / exact$/) { exact = s; continue }
    n = sum = 0
    for (i = 1; i <= count[s]; i++) {
      time = ok[s, i] ? time_for(exact, error[s, i]) : 0
      if (!time) continue
      ratio = time / seconds[s, i]
      if (!n || ratio < low) low = ratio
      if (!n || ratio > high) high = ratio
      n++; sum += log(ratio)
    }
    if (n) printf "%-26s %6.2f (%.2f to %.2f)\n", name[s], exp(sum / n), low, high
  }
}

function print_fewest(    s, i) {
  for (s = 1; s <= series; s++) {
    i = count[s]
    while (i >= 1 && ok[s, i] && error[s, i] < 0.1) i--
    printf "%-28s %-18s %s\n", problem[s], name[s],
      i == count[s] ? "none" : steps[s, i + 1]
  }
}

FNR == 1 { next }

view == "runs" {
  printf "%-26s %6d steps  error %s  %7.2f s\n",
    label() ($5 != "exact" ? "" : $11 == "" ? ", KLU" : ", sweeps"), $7, $8, $10
}

# A run that comes again keeps its best time.
{
  key = $1 FS $2 FS $3 FS label()
  if (!(key in number)) {
    number[key] = ++series
    problem[series] = $1 ", M = " $2 ", " $3 "-way"
    name[series] = label()
  }
  n = number[key]
  if (!((n, $7) in place)) place[n, $7] = ++count[n]
  row = place[n, $7]
  steps[n, row] = $7; error[n, row] = $8 + 0; order[n, row] = $9
  ok[n, row] = $14 == "ok"
  if (!((n, row) in seconds) || $10 < seconds[n, row]) seconds[n, row] = $10 + 0
}

END {
  if (view == "convergence") print_convergence()
  if (view == "speed-up") print_speed_ups()
  if (view == "fewest") print_fewest()
}
