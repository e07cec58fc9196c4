/* A user's program as data: a plate, an integrator, a way of attaching, and a
 * list of calls. The same script runs with this library and with KLU. */

#ifndef ARKAMF_TEST_SCRIPT_H
#define ARKAMF_TEST_SCRIPT_H

#include "plate.h"

typedef enum { IMPLICIT, IMEX, MULTIRATE, BDF, INTEGRATORS } Integrator;

typedef enum {
  SPARSE,
  BAND,
  QUOTIENTS, /* a band that the integrator fills */
  FROM_RHS,
  PARTS,
  MATRIX_KINDS
} MatrixKind;

typedef enum {
  OUR_CALL,   /* ARKAMFSetLinearSolver */
  THEIR_CALL, /* the integrator's own */
  UNDER_GMRES,
  /* The program before the swap. If that was matrix-free, KLU gets a new
   * Jacobian in each stage. Quotients go to the band solver. */
  KLU_INSTEAD
} Way;

/* Times are values of the plate's s. */
#define SCRIPT_VERBS(VERB)                                                     \
  VERB(END)                                                                    \
  VERB(ATTACH)     /* the solver that there is, or a first one */              \
  VERB(NEW_SOLVER) /* attaches one, and frees the old one */                   \
  VERB(USE_KLU)    /* attaches it, and keeps the old one */                    \
  VERB(TOLERANCE)  /* relative, and absolute in the plate's units */           \
  VERB(FIXED_STEP)                                                             \
  VERB(LIRK)   /* of that order */                                             \
  VERB(ORDER)  /* ARKODE's tables */                                           \
  VERB(LINEAR) /* 1: the Jacobian varies */                                    \
  VERB(NONLINEAR)                                                              \
  VERB(PREDICTOR)                                                              \
  VERB(AUTONOMOUS)                                                             \
  VERB(DEDUCE)                                                                 \
  VERB(FIXED_POINT) /* with that many vectors for acceleration */              \
  VERB(OWN_NEWTON)  /* with that limit on iterations */                        \
  VERB(NEWTON_LIMIT)                                                           \
  VERB(NEWTON_RHS) /* fi times that */                                         \
  VERB(RELAX)                                                                  \
  VERB(SETUP_EVERY)                                                            \
  VERB(JACOBIAN_EVERY)                                                         \
  VERB(GAMMA_CHANGE)                                                           \
  VERB(CORRECTIONS)                                                            \
  VERB(ROUTES)                                                                 \
  VERB(BOOST)       /* changes the plate's parameter */                        \
  VERB(SOLVE_ALONE) /* with that gamma, and a matrix of its own */             \
  VERB(RESET)                                                                  \
  VERB(REINIT)                                                                 \
  VERB(EVOLVE) /* to that stop time */

#define SCRIPT_ENUMERATOR(name) name,
typedef enum { SCRIPT_VERBS(SCRIPT_ENUMERATOR) } Verb;

typedef struct {
  Verb verb;
  double value;
} Call;

enum { MOST_CALLS = 40 };

typedef struct {
  Plate plate;
  Integrator integrator;
  MatrixKind matrix;
  Way way;
  Call calls[MOST_CALLS]; /* up to the first END */
  bool amf_newton; /* SUNNonlinSol_AMF stands for SUNDIALS' Newton solver */
} Script;

/* Adds a call. */
void script_add(Script* script, Verb verb, double value);

/* The value of the last call with this verb, or `otherwise`. */
double script_value(const Script* script, Verb verb, double otherwise);

/* As an initializer, to paste into a test. */
void script_print(const Script* script, FILE* file);

#endif
