/* What the programs that call hypre share. */

#ifndef ARKAMF_BENCHMARKS_WITH_HYPRE_H
#define ARKAMF_BENCHMARKS_WITH_HYPRE_H

#include "harness.h"

#ifdef BENCH_HAVE_HYPRE
#include <HYPRE_utilities.h>
#endif

#define HYPRE_CHECK(call) REQUIRE((call) == 0)

/* The start and the end of MPI and hypre, which no time includes. */
static inline void start_hypre(void) {
#ifdef BENCH_HAVE_HYPRE
  HYPRE_CHECK(MPI_Init(NULL, NULL));
  HYPRE_CHECK(HYPRE_Init());
#endif
}

static inline void stop_hypre(void) {
#ifdef BENCH_HAVE_HYPRE
  HYPRE_CHECK(HYPRE_Finalize());
  HYPRE_CHECK(MPI_Finalize());
#endif
}

#endif
