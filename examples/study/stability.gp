# The stability regions in stability.dat, from `paper-analysis boundaries`.
# Each form is stable below its curves, which are cut off at 90 degrees and w = 10.

forms = 'paper increment arkode-default calvo-gerisch'
colours = '#d55e00 #0072b2 #009e73'
set terminal svg size 1100,540 noenhanced background 'white' font 'sans,12'
set logscale x
set xrange [0.1:1e5]
set xtics ('0.1' 0.1, '10' 10, '1e3' 1e3, '1e5' 1e5)
set tics nomirror
unset mxtics

do for [method in 'LIRK3 LIRK4'] {
  set output 'stability-'.method.'.svg'
  set multiplot layout 2,4 margins 0.06,0.98,0.1,0.93 spacing 0.04,0.07
  do for [column = 2:3] {
    set yrange [column == 2 ? -3 : -0.3 : column == 2 ? 95 : 10.5]
    set ytics column == 2 ? 30 : 5
    do for [f = 1:4] {
      form = method.' '.word(forms, f)
      set title column == 2 ? form : ''
      set xlabel column == 3 ? '|z1| = |z2|' : ''
      set ylabel f > 1 ? '' : column == 2 ? \
        'stable angle of z1 = z2, for w = 0' : 'stable w, for z1 = z2 < 0'
      if (column == 2 && f == 1) { set key bottom left Left reverse } else { unset key }
      plot 'stability.dat' index method.' exact' using 1:column with lines \
          lc '#b0b0b0' lw 4 title 'exact', \
        for [k = 0:(f == 4 ? 1 : 2)] '' index form.' k='.k using 1:column \
          with lines lc rgb word(colours, k + 1) lw 1.5 title 'k = '.k
    }
  }
  unset multiplot
}
