#include "study_model.h"

#include <sunlinsol/sunlinsol_dense.h>

#include "study/state.h"

enum { NX = 4, NY = 3, LENGTH = NX * NY };
static const double COUPLING = 0.25;

/* A constant, and one mode with the eigenvalue -(2 + 3) COUPLING. */
N_Vector model_solution(const Model* model, double time, SUNContext ctx) {
  const double growth = model->no_fe ? 1 : exp(model->rate * time);
  N_Vector y = N_VNew_Serial(LENGTH, ctx);
  for (int j = 0; j < NY; j++) {
    for (int i = 0; i < NX; i++) {
      const double mode = cos(2 * acos(-1) * ((double)i / NX + (double)j / NY));
      NV_Ith_S(y, j * NX + i) =
          model->scale * growth * (1 + exp(-5 * COUPLING * time) * mode);
    }
  }
  return y;
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  const double* u = N_VGetArrayPointer(y);
  for (int n = 0; n < LENGTH; n++) {
    const int row = n - n % NX;
    NV_Ith_S(ydot, n) =
        COUPLING *
        (u[row + (n + 1) % NX] + u[row + (n + NX - 1) % NX] +
         u[(n + NX) % LENGTH] + u[(n + LENGTH - NX) % LENGTH] - 4 * u[n]);
  }
  return 0;
}

static int fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Model* model = data;
  const double rate = model->rate + (model->drifts ? 0.01 * model->builds : 0);
  for (int n = 0; n < LENGTH; n++)
    NV_Ith_S(ydot, n) = rate * pow(NV_Ith_S(y, n), model->power);
  return model->failure_time != 0 && t >= model->failure_time ? -1 : 0;
}

static int root(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)y, (void)data;
  g[0] = t - 0.97;
  return 0;
}

static int attach_amf(void* mem, N_Vector y, SUNLinearSolver* S, SUNMatrix* A) {
  const double weights[] = {COUPLING, -2 * COUPLING, COUPLING};
  *A = SUNMatrix_AMF(y, y->sunctx);
  if (!*A || SUNMatrix_AMFSetGrid(*A, 2, (const sunindextype[]){NX, NY}, 1,
                                  ARKAMF_INTERLEAVED))
    return -1;
  for (int axis = 0; axis < 2; axis++)
    if (SUNMatrix_AMFSetStencil(*A, axis, axis, 3, weights, ARKAMF_PERIODIC,
                                ARKAMF_PERIODIC))
      return -1;
  *S = SUNLinSol_AMF(y, *A, y->sunctx);
  return *S ? ARKAMFSetLinearSolver(mem, *S, *A) : -1;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector unit, N_Vector column, N_Vector tmp) {
  (void)y, (void)fy, (void)tmp;
  for (int n = 0; n < LENGTH; n++) {
    N_VConst(0, unit);
    NV_Ith_S(unit, n) = 1;
    fi(t, unit, column, data);
    memcpy(SUNDenseMatrix_Column(J, n), N_VGetArrayPointer(column),
           LENGTH * sizeof(double));
  }
  return 0;
}

int model_build(const char* form, int corrections, N_Vector y,
                void** arkode_mem, SUNLinearSolver* S, SUNMatrix* A,
                void* data) {
  (void)corrections;
  Model* model = data;
  model->builds++;
  void* mem =
      ARKStepCreate(model->no_fe ? NULL : fe, fi, model->t0, y, y->sunctx);
  *arkode_mem = mem;
  assert_ok(ARKodeSetUserData(mem, model));
  assert_ok(ARKodeSetLinear(mem, 0));
  if (model->stop_time != 0)
    assert_ok(ARKodeSetStopTime(mem, model->stop_time));
  if (model->has_root) assert_ok(ARKodeRootInit(mem, 1, root));
  if (model->result != 0) return model->result;
  if (!model->dense_is_exact || strcmp(form, "increment") == 0)
    return attach_amf(mem, y, S, A);
  *A = SUNDenseMatrix(LENGTH, LENGTH, y->sunctx);
  *S = SUNLinSol_Dense(y, *A, y->sunctx);
  assert_ok(ARKodeSetLinearSolver(mem, *S, *A));
  return ARKodeSetJacFn(mem, jacobian);
}

ARKAMFStudy model_study(Model* model, const char* methods, const char* forms,
                        int corrections, SUNContext ctx) {
  N_Vector y0 = model_solution(model, 0, ctx);
  ARKAMFStudy study =
      ARKAMFStudyCreate(model_build, model, y0, model->t0 + 1, ctx);
  N_VDestroy(y0);
  assert_non_null(study);
  if (methods) assert_ok(ARKAMFStudySetMethods(study, methods));
  if (forms) assert_ok(ARKAMFStudySetForms(study, forms));
  if (forms) assert_ok(ARKAMFStudySetCorrections(study, 1, &corrections));
  return study;
}

void give_solution(ARKAMFStudy study, const Model* model, double accuracy,
                   SUNContext ctx) {
  N_Vector y = model_solution(model, 1, ctx);
  assert_ok(ARKAMFStudySetReference(study, y, accuracy));
  N_VDestroy(y);
}

const char* last_message(ARKAMFStudy study) {
  return study->log.last;
}
