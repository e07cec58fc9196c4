/* What a snippet of the manual may use without declaring it. */

#ifndef ARKAMF_TEST_SNIPPET_H
#define ARKAMF_TEST_SNIPPET_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <arkamf/arkamf.h>
#include <arkamf/study.h>
#include <arkode/arkode_mristep.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#ifdef SUNDIALS_CVODE
#include <cvode/cvode.h>
#endif
#ifdef SUNDIALS_NVECTOR_MANYVECTOR
#include <nvector/nvector_manyvector.h>
#endif
#ifdef SUNDIALS_NVECTOR_OPENMP
#include <nvector/nvector_openmp.h>
#endif
#ifdef ARKAMF_HAVE_MPI
#include <arkamf/mpi.h>
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_parallel.h>
#endif

#include "base/compat.h"

#define SNIPPET_SCOPE                                                          \
  SUNContext ctx, void *mem, N_Vector y, SUNMatrix A, SUNLinearSolver LS,      \
      ARKRhsFn fe, ARKRhsFn fi, void *user_data

#endif
