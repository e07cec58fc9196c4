#include "peers.h"

#include <sunlinsol/sunlinsol_klu.h>

static SUNLinearSolver klu_solver(const Gallery* g, N_Vector y, SUNMatrix A) {
  enum { AMD_ORDERING = 0 };
  SUNLinearSolver LS = SUNLinSol_KLU(y, A, g->ctx);
  REQUIRE(LS);
  CHECK(SUNLinSol_KLUSetOrdering(LS, AMD_ORDERING));
  return LS;
}

SUNLinearSolver peer_for_mass(const Gallery* g, N_Vector y, SUNMatrix M) {
  if (strcmp(g->solver, "klu") == 0) return klu_solver(g, y, M);
  return krylov_solver(g, NULL, y, (Structure){.symmetric = true}, false);
}

SUNLinearSolver attach_peer(const Gallery* g, void* mem, N_Vector y,
                            SUNMatrix A, Structure structure) {
  const Setting* s = g->settings;
  const bool klu = strcmp(g->solver, "klu") == 0;
  const bool amg = strcmp(g->solver, "amg") == 0;
  if (!klu && !amg && strcmp(g->solver, "jacobi") != 0)
    give_up("the solvers are amf, klu, jacobi and amg, not", g->solver);
  SUNLinearSolver LS =
      klu ? klu_solver(g, y, A) : krylov_solver(g, mem, y, structure, amg);
  CHECK(ARKodeSetLinearSolver(mem, LS, A));
  CHECK(ARKodeSetDeduceImplicitRhs(mem, setting_count(s, "deduce")));
  CHECK(ARKodeSetPredictorMethod(mem, setting_count(s, "predictor")));
  if (klu) {
    CHECK(ARKodeSetFixedStepBounds(mem, 1, setting_number(s, "hold")));
  } else {
    /* The controllers of older versions bear less noise from the solves. */
    CHECK(
        ARKodeSetEpsLin(mem, ARKAMF_NOISE_SCALE * setting_number(s, "epslin")));
  }
  return LS;
}
