#include "draw.h"

/* The script so far, and what its later calls depend on. */
typedef struct {
  uint64_t seed;
  Script script;
  bool stiff, fixed_steps, relaxes;
} Draft;

static bool one_in(Draft* draft, size_t count) {
  return random_below(&draft->seed, count) == 0;
}

static double among(Draft* draft, const double* values, size_t count) {
  return values[random_below(&draft->seed, count)];
}

#define ONE_OF(...)                                                            \
  among(draft, (const double[]){__VA_ARGS__},                                  \
        sizeof((const double[]){__VA_ARGS__}) / sizeof(double))

static double power_of_ten(Draft* draft, int reach) {
  return pow(10,
             (int)random_below(&draft->seed, 2 * (size_t)reach + 1) - reach);
}

static void add(Draft* draft, Verb verb, double value) {
  script_add(&draft->script, verb, value);
}

static void draw_plate(Draft* draft) {
  Plate* plate = &draft->script.plate;
  plate->nx = 5 + random_below(&draft->seed, 7);
  plate->ny = 5 + random_below(&draft->seed, 5);
  plate->species = one_in(draft, 4) ? 2 : 1;
  plate->unit[0] = one_in(draft, 3) ? 1 : power_of_ten(draft, 20);
  plate->unit[1] = plate->unit[0] * power_of_ten(draft, 8);
  plate->second = one_in(draft, 3) ? 1 : power_of_ten(draft, 9);
  plate->diffusivity = ONE_OF(0.02, 1, 1, 10);
  draft->stiff = plate->diffusivity > 0.1;
  plate->decades = draft->stiff ? ONE_OF(0, 0, 1, 3) : 0;
  plate->cubic = ONE_OF(0, 0, 0, 1, 10);
  plate->writes = one_in(draft, 8);
  if (one_in(draft, 8)) plate->drift = 2;
  if (!draft->stiff || !one_in(draft, 4)) return;
  plate->boost = ONE_OF(0.01, 0.5, 1.1, 4);
  plate->boost_at = ONE_OF(0, 0.83);
  plate->boosts_few_rows = one_in(draft, 2);
}

static void draw_attachment(Draft* draft) {
  Script* script = &draft->script;
  script->integrator =
      (Integrator)ONE_OF(IMPLICIT, IMPLICIT, IMEX, IMEX, IMEX, MULTIRATE, BDF);
  script->way = script->integrator > IMEX
                    ? THEIR_CALL
                    : (Way)ONE_OF(OUR_CALL, OUR_CALL, OUR_CALL, THEIR_CALL,
                                  THEIR_CALL, UNDER_GMRES);
  script->matrix = (MatrixKind)(script->way == UNDER_GMRES
                                    ? ONE_OF(FROM_RHS, PARTS)
                                    : ONE_OF(SPARSE, BAND, QUOTIENTS, FROM_RHS,
                                             FROM_RHS, PARTS));
}

/* As programs do, it is now and then false. */
static void declare_linear(Draft* draft) {
  const Plate* plate = &draft->script.plate;
  const bool varies = plate->drift != 0 || plate->boost != 0;
  if (plate->cubic != 0 && !one_in(draft, 6)) return;
  add(draft, LINEAR, varies ? !one_in(draft, 3) : one_in(draft, 4));
}

static bool has_begun(const Draft* draft) {
  return script_value(&draft->script, EVOLVE, 0) > 0;
}

/* One that may come at any time. */
static void draw_option(Draft* draft) {
  const Script* script = &draft->script;
  switch (random_below(&draft->seed, 10)) {
  case 0: add(draft, PREDICTOR, ONE_OF(1, 2, 3)); break;
  case 1:
    if (script->integrator == IMEX && !script->plate.writes &&
        script->plate.drift == 0 && script->plate.boost == 0)
      add(draft, AUTONOMOUS, 1);
    break;
  case 2: add(draft, DEDUCE, draft->relaxes ? 0 : ONE_OF(0, 1)); break;
  case 3: add(draft, NEWTON_LIMIT, ONE_OF(4, 10, 30)); break;
  case 4:
    /* ARKODE's own difference quotients do not survive another function. */
    if (script->way != UNDER_GMRES && script->matrix != QUOTIENTS)
      add(draft, NEWTON_RHS, ONE_OF(1, 0.999, 0.98));
    break;
  case 5: add(draft, SETUP_EVERY, ONE_OF(1, 5, 100)); break;
  case 6: add(draft, GAMMA_CHANGE, ONE_OF(0.01, 0.3)); break;
  case 7: add(draft, NONLINEAR, 0); break;
  default:
    if (draft->stiff || script->way == UNDER_GMRES) break;
    add(draft, FIXED_POINT, ONE_OF(0, 2));
    if (has_begun(draft)) add(draft, REINIT, 0);
  }
}

static void shuffle(Draft* draft) {
  Call* calls = draft->script.calls;
  for (size_t n = 1; calls[n].verb != END; n++) {
    const size_t other = random_below(&draft->seed, n + 1);
    const Call kept = calls[n];
    calls[n] = calls[other];
    calls[other] = kept;
  }
}

static void draw_first_calls(Draft* draft) {
  const Integrator integrator = draft->script.integrator;
  draft->fixed_steps =
      integrator == MULTIRATE || (integrator != BDF && one_in(draft, 2));
  draft->relaxes = integrator <= IMEX && draft->script.way != UNDER_GMRES &&
                   draft->script.plate.boost == 0 && one_in(draft, 10);
  add(draft, ATTACH, 0);
  if (draft->fixed_steps) add(draft, FIXED_STEP, ONE_OF(1. / 16, 1. / 32));
  /* A Krylov solver depends on them, whatever preconditions it. */
  if (!draft->fixed_steps || draft->script.way == UNDER_GMRES ||
      !one_in(draft, 4))
    add(draft, TOLERANCE, ONE_OF(1e-3, 1e-4, 1e-5, 1e-6));
  if (draft->relaxes) add(draft, RELAX, 0);
  /* Relaxation needs weights that are not negative. */
  if (draft->relaxes)
    add(draft, ORDER, 2);
  else if (one_in(draft, 2))
    add(draft, LIRK, ONE_OF(3, 4));
  else if (one_in(draft, 2))
    add(draft, ORDER, integrator == MULTIRATE ? ONE_OF(2, 3) : ONE_OF(3, 4, 5));
  if (!one_in(draft, 3)) declare_linear(draft);
  if (one_in(draft, 8)) add(draft, OWN_NEWTON, ONE_OF(3, 10));
  if (draft->fixed_steps && !one_in(draft, 4)) add(draft, NEWTON_LIMIT, 30);
  for (size_t n = random_below(&draft->seed, 4); n > 0; n--) draw_option(draft);
  shuffle(draft);
}

/* Those that need a solver to be attached. */
static void draw_solver_calls(Draft* draft) {
  const Way way = draft->script.way;
  if (one_in(draft, 6) && way != UNDER_GMRES)
    add(draft, JACOBIAN_EVERY, ONE_OF(1, 1000));
  const Plate* plate = &draft->script.plate;
  const bool smooth = plate->decades == 0 && plate->diffusivity <= 1;
  if (draft->fixed_steps && smooth && one_in(draft, way == THEIR_CALL ? 30 : 2))
    add(draft, CORRECTIONS, ONE_OF(1, 2, 6));
  else if (one_in(draft, 4))
    add(draft, ROUTES,
        ONE_OF(ARKAMF_ROUTE_COARSE, ARKAMF_ROUTE_KLU,
               ARKAMF_ROUTE_CORRECTIONS + ARKAMF_ROUTE_CYCLES));
}

/* A call between two of Evolve. SUNDIALS' integrators take a new linear or
 * nonlinear solver only when they are initialized again. */
static void draw_interruption(Draft* draft) {
  const bool has_matrix =
      draft->script.matrix != FROM_RHS && draft->script.way != UNDER_GMRES;
  switch (random_below(&draft->seed, 12)) {
  case 0: add(draft, RESET, 0); break;
  case 1: add(draft, REINIT, 0); break;
  case 2:
    add(draft,
        (Verb)ONE_OF(ATTACH, NEW_SOLVER, has_matrix ? USE_KLU : ATTACH,
                     OWN_NEWTON),
        5);
    add(draft, REINIT, 0);
    break;
  case 3: add(draft, SOLVE_ALONE, ONE_OF(1e-4, 10)); break;
  case 4:
    if (draft->fixed_steps) add(draft, FIXED_STEP, ONE_OF(1. / 28, 1. / 64));
    break;
  case 5: declare_linear(draft); break;
  case 6:
  case 7: draw_option(draft); break;
  default: break;
  }
}

/* Beside a Krylov solver it would be no matrix, and KLU's own is not a band. */
static void draw_mass(Draft* draft) {
  Script* script = &draft->script;
  if (script->integrator <= IMEX && script->way != UNDER_GMRES &&
      !draft->relaxes &&
      (script->matrix != BAND || script_value(script, USE_KLU, 0) == 0) &&
      one_in(draft, 3))
    script->plate.mass = power_of_ten(draft, 9);
}

Script draw_script(uint64_t number) {
  Draft draft = {.seed = number * 0x9E3779B97F4A7C15u + 1};
  const Plate* plate = &draft.script.plate;
  draw_plate(&draft);
  draw_attachment(&draft);
  draw_first_calls(&draft);
  draw_solver_calls(&draft);
  add(&draft, EVOLVE, 0.5625);
  draw_interruption(&draft);
  add(&draft, EVOLVE, 0.8125);
  if (plate->boost != 0 && plate->boost_at == 0) add(&draft, BOOST, 0);
  draw_interruption(&draft);
  add(&draft, EVOLVE, 0.9375);
  draw_mass(&draft);
  draft.script.amf_newton = one_in(&draft, 2);
  return draft.script;
}
