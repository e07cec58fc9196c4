#!/usr/bin/env bash
# The speed-up of two ranks over one, for docs/mpi.md. Run it as ./dev bench mpi.
# The two take turns, and each keeps its best time.

set -euo pipefail
export LC_ALL=C
program=${ARKAMF_DEBIAN_BUILD:?Run this as ./dev bench mpi.}/examples/mpi_heat/mpi_heat

# For Open MPI: shared memory and loopback only, and in a container too.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_btl_vader_single_copy_mechanism=none
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

for _ in 1 2 3; do
  for ranks in 1 2; do mpiexec -n $ranks "$program" "$@" || exit; done
done | awk '
  { ranks = substr($1, 7); seconds = substr($4, 9) + 0 }
  !(ranks in best) || seconds < best[ranks] { best[ranks] = seconds; line[ranks] = $0 }
  END {
    if (!(2 in best)) exit 1
    for (ranks = 1; ranks <= 2; ranks++)
      printf "%-13s %-18s ratio=%.2f %s\n", "mpi", "heat2d", best[1] / best[ranks], line[ranks]
  }'
