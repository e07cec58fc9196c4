#include "integrator/specimen.h"

#include <nvector/nvector_serial.h>

#include "base/compat.h"
#include "base/memory.h"

/* The specimen never steps, so none of its functions is called. */
static int no_slope(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)y, (void)ydot, (void)data;
  return -1;
}

static int no_solve(SUNLinearSolver S, SUNMatrix A, N_Vector x, N_Vector b,
                    sunrealtype tol) {
  (void)S, (void)A, (void)x, (void)b, (void)tol;
  return SUNLS_QRSOL_FAIL;
}

static SUNLinearSolver_Type matrix_free(SUNLinearSolver S) {
  (void)S;
  return SUNLINEARSOLVER_ITERATIVE;
}

static int keep_product(SUNLinearSolver S, void* data, SUNATimesFn product) {
  (void)data;
  *(SUNATimesFn*)S->content = product;
  return 0;
}

static int check_labels(ArkamfLog* log, ArkamfReader* reader, void* mem,
                        SUNLinearSolver S) {
  if (ARKodeSetLinear(mem, 1) || ARKodeSetFixedStep(mem, 1) ||
      ARKodeSetMassLinearSolver(mem, S, NULL, SUNFALSE) ||
      arkamf_turn_on_relaxation(mem))
    return ARKAMF_OUT_OF_MEMORY(log, "an integrator of one unknown");
  if (arkamf_read_stepper(reader, mem) != ARKAMF_ARKSTEP)
    return arkamf_refuse_text(log, "ARKStep time step module");
  ArkamfSettings settings;
  ArkamfFeatures features;
  ARKAMF_TRY(arkamf_read_settings(log, reader, ARKAMF_ARKSTEP, mem, &settings));
  ARKAMF_TRY(arkamf_read_features(log, reader, mem, &features));
  if (!settings.linear)
    return arkamf_refuse_text(log, "Linear implicit problem");
  if (!settings.fixed_steps)
    return arkamf_refuse_text(log, "Fixed time-stepping");
  if (!features.has_mass) return arkamf_refuse_text(log, "Mass setups");
  if (ARKAMF_HAS_RELAXATION && !features.relaxes)
    return arkamf_refuse_text(log, "Relax fn evals");
  return ARKAMF_SUCCESS;
}

int arkamf_recognize_arkode(ArkamfLog* log, ArkamfReader* reader,
                            SUNATimesFn product, bool* is_arkode) {
  SUNATimesFn handed = NULL;
  struct _generic_SUNLinearSolver_Ops ops = {
      .gettype = matrix_free, .setatimes = keep_product, .solve = no_solve};
  struct _generic_SUNLinearSolver S = {
      .content = &handed, .ops = &ops, .sunctx = log->sunctx};
  sunrealtype value = 1;
  N_Vector y = N_VMake_Serial(1, &value, log->sunctx);
  void* mem = y ? ARKStepCreate(no_slope, no_slope, 0, y, log->sunctx) : NULL;
  int status = mem && ARKodeSetLinearSolver(mem, &S, NULL) == ARK_SUCCESS
                   ? ARKAMF_SUCCESS
                   : ARKAMF_OUT_OF_MEMORY(log, "an integrator of one unknown");
  *is_arkode = handed == product;
  if (status == ARKAMF_SUCCESS && *is_arkode)
    status = check_labels(log, reader, mem, &S);
  ARKodeFree(&mem);
  if (y) N_VDestroy(y);
  return status;
}
