#!/usr/bin/env bash
# The figures of docs/mpi.md. Run it as ./dev bench mpi.
#
# Beside the speed-up of two ranks over one stands that of two ranks that send no
# messages, which is all that the machine allows. The three take turns, and each
# keeps its best time.

set -euo pipefail
export LC_ALL=C
program=${ARKAMF_DEBIAN_BUILD:?Run this as ./dev bench mpi.}/examples/mpi_heat/mpi_heat

# For Open MPI: shared memory and loopback only, and in a container too.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_btl_vader_single_copy_mechanism=none
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

# compare NAME POINTS STEPS AXES
compare() {
  local settings=("$2" "$3" 1 "$4")
  for _ in 1 2 3; do
    mpiexec -n 1 "$program" "${settings[@]}"
    mpiexec -n 2 "$program" "${settings[@]}"
    mpiexec -n 2 "$program" apart "${settings[@]}"
  done | awk -v name="$1" '
    { kind = (NR - 1) % 3; seconds = substr($4, 9) + 0 }
    !(kind in best) || seconds < best[kind] { best[kind] = seconds; line[kind] = $0 }
    END {
      if (NR != 9) exit 1
      for (kind = 0; kind < 3; kind++)
        printf "%-13s %-18s ratio=%.2f %s\n", "mpi", name, best[0] / best[kind], line[kind]
    }'
}

compare heat2d 1024 40 2
compare moving3d 128 12 3

# rock CUT SETTING...: against BoomerAMG, at a tolerance that leaves the peer
# an error no smaller than ours.
rock() {
  local media=$ARKAMF_DEBIAN_BUILD/examples/mpi_media/mpi_media
  [[ -x $media ]] || return 0
  mpiexec -n 2 "$media" "cut=$1" "${@:2}" |
    awk -v name="rock3d-cut$1" '{ printf "%-13s %-18s %s\n", "mpi", name, $0 }'
}

rock 1 amg=4.5e-5 l1=0
rock 2 amg=3e-5
