/* When ARKStep may deduce the implicit slope of a stage. */

#ifndef ARKAMF_INTEGRATOR_SLOPES_H
#define ARKAMF_INTEGRATOR_SLOPES_H

#include "integrator/freshness.h"
#include "integrator/order.h"

/* Starts zeroed, but for the first two. */
typedef struct {
  ARKAMFForm form;
  N_Vector displaced; /* see arkamf_displaced_state */
  bool on;            /* by our doing */
  bool warned_of_form, warned_of_fallback;
  ArkamfOrder order;

  /* What is known of this run. */
  bool other_solver, other_slope;
  bool writes, may_write; /* fi into y; the second where it cannot be seen */

  /* The slope that a stage should have had, and ARKStep's vector for it. */
  double* owed;
  N_Vector owed_to;
} ArkamfSlopes;

/* How a stage is to be solved. */
typedef struct {
  bool deduced;
  bool converges; /* to the tolerance, even with fixed corrections */
  bool exact;     /* and to rounding level */
  bool from_zero; /* the first guess of the stage, as in the paper */
  bool owes;      /* it should be deduced, but ARKStep had decided already */
} ArkamfStagePlan;

/* Whether slopes will be deduced unless something speaks against it. */
bool arkamf_slopes_wanted(const ArkamfSlopes* slopes, const ArkamfCall* call);

/* Before the first solve of each stage. direction is that of the verdict's
 * examination, and other_solver says that a nonlinear solver has iterated
 * without us. */
void arkamf_slopes_plan(ArkamfSlopes* slopes, const ArkamfCall* call,
                        const ArkamfVerdict* verdict, N_Vector direction,
                        bool other_solver, ArkamfStagePlan* plan);

/* After each solve of a stage that owes: keeps its deduced slope. */
int arkamf_slopes_owe(ArkamfSlopes* slopes, const ArkamfCall* call);

/* First thing in each stage: puts an owed slope in the place of the one that
 * ARKStep has evaluated, also in this stage's data and right-hand side. */
void arkamf_slopes_settle(ArkamfSlopes* slopes, const ArkamfCall* call);

void arkamf_slopes_turn_off(ArkamfSlopes* slopes, void* arkode_mem);
void arkamf_slopes_release(ArkamfSlopes* slopes);

#endif
