# Draws the plots of docs/performance.md from the results of bench.sh:
#   gnuplot -c plots.gp RESULTS_FOLDER OUTPUT_FOLDER [png]

format = ARGC > 2 ? ARG3 : "svg"
if (format eq "png") {
  set terminal pngcairo size 860,340 font "sans,10"
} else {
  set terminal svg size 860,340 font "sans-serif,12" background "white"
}

# The fields x and y of the lines of a row that begin with some words.
pick(row, words, x, y) = sprintf("< sed -n '/^%s *%s /{h;s/.* %s=\\([^ ]*\\).*/\\1/p;g;s/.* %s=\\([^ ]*\\).*/\\1/p}' '%s/%s.txt' | paste - -", row, words, x, y, ARG1, row)

set style data linespoints
set linetype 1 linecolor "#0072b2" linewidth 2 pointtype 7 pointsize 0.7
set linetype 2 linecolor "#d55e00" linewidth 2 pointtype 5 pointsize 0.7
set linetype 3 linecolor "#009e73" linewidth 2 pointtype 9 pointsize 0.8
set linetype 4 linecolor "#cc79a7" linewidth 2 pointtype 13 pointsize 0.8
set grid linecolor "#d0d0d0"
set border 3
set tics nomirror
unset mxtics
unset mytics
set format x "10^{%T}"

set output ARG2."/bench-precision.".format
set multiplot layout 1,2
set logscale xy
set xlabel "relative error"
set ylabel "seconds"
set yrange [0.05:30]
set key top center horizontal Left reverse samplen 1.5 width 1
solvers = "amf pcg rkc cvode"
names = "AMF PCG RKC CVODE"
set title "Brusselator 2, 199 × 199"
plot for [i=1:4] pick("precision", "brusselator2 ".word(solvers, i), "error", "seconds") linetype i title word(names, i)
set title "Moving Dirichlet data, 255 × 255"
plot for [i=1:3] pick("precision", "moving ".word(solvers, i), "error", "seconds") linetype i title word(names, i)
unset multiplot

set autoscale y
set output ARG2."/bench-growth.".format
set multiplot layout 1,2
set xlabel "unknowns"
set xrange [8e4:1.25e7]
set key top left vertical Left reverse
runs(i) = word("heat2d varying2d", (i - 1) % 2 + 1).(i > 2 ? " rhs" : " split")
name(i) = word("constant varying", (i - 1) % 2 + 1).(i > 2 ? ", found from fi" : " coefficients")
set title "Time of a step, LIRK4, k = 1"
set ylabel "seconds"
plot for [i=1:2] pick("growth", runs(i), "unknowns", "step_ns") using 1:($1 * $2 / 1e9) linetype i title name(i), \
     x * 2e-8 with lines linecolor "gray" dashtype 2 title "linear growth"
set title "Peak memory of the process"
set ylabel "MB"
set yrange [5:1e5]
plot for [i=1:4] pick("growth", runs(i), "unknowns", "peak_mb") linetype i title name(i), \
     x * 1e-4 with lines linecolor "gray" dashtype 2 title "linear growth"
unset multiplot
