/* The linearly implicit Runge-Kutta pairs of Calvo, de Frutos and Novo, as
 * ARKODE's Butcher tables. The weights that estimate the error are
 *   b + ARKAMF_ESTIMATE_SCALE blend (d - b),
 * where b has the method's order q, and d has the order q - 1. Any such blend
 * has the order q - 1, and its estimate is proportional to the blend. */

#include "tables/lirk.h"

#include "base/compat.h"
#include "tables/both.h"

enum { MOST_STAGES = 6 }; /* of LIRK4 */

/* Both tables share c and b, and b is the last row of the implicit one. */
typedef struct {
  int stages, order;
  double c[MOST_STAGES];
  double implicit[MOST_STAGES][MOST_STAGES];
  double explicit[MOST_STAGES][MOST_STAGES];
  /* The blends are set so that errors follow the tolerance on the paper's
   * problems. LIRK4's estimate sees little of the explicit error, so its
   * explicit table has a larger one. */
  double d[MOST_STAGES];
  double implicit_blend, explicit_blend;
} Pair;

static Pair lirk3(long double a32) {
  /* The root of 6 g^3 - 18 g^2 + 9 g - 1 that makes the method L-stable. */
  const long double g = 0.43586652150845899942L;
  const long double c3 = (1 + g) / 2;
  const long double b2 = -1.5L * g * g + 4 * g - 0.25L;
  const long double b3 = 1.5L * g * g - 5 * g + 1.25L;
  /* From the condition b A c = 1/6 on the explicit table. */
  const long double a43 =
      (1.0L / 3 - 2 * g * g - 2 * b3 * a32 * g) / (g * (1 - g));
  /* From sum d = 1 and sum d c = 1/2, with d4 = 0. */
  const long double d3 = (0.5L - g) / (c3 - g);
  return (Pair){.stages = 4,
                .order = 3,
                .c = {0, (double)g, (double)c3, 1},
                .implicit = {{0},
                             {0, (double)g},
                             {0, (double)(c3 - g), (double)g},
                             {0, (double)b2, (double)b3, (double)g}},
                .explicit = {{0},
                             {(double)g},
                             {(double)(c3 - a32), (double)a32},
                             {0, (double)(1 - a43), (double)a43}},
                .d = {0, (double)(1 - d3), (double)d3, 0},
                .implicit_blend = 0.25,
                .explicit_blend = 0.25};
}

static Pair lirk4(void) {
  return (Pair){
      .stages = 6,
      .order = 4,
      .c = {0, 1.0 / 4, 3.0 / 4, 11.0 / 20, 1.0 / 2, 1},
      .implicit = {{0},
                   {0, 1.0 / 4},
                   {0, 1.0 / 2, 1.0 / 4},
                   {0, 17.0 / 50, -1.0 / 25, 1.0 / 4},
                   {0, 371.0 / 1360, -137.0 / 2720, 15.0 / 544, 1.0 / 4},
                   {0, 25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, 1.0 / 4}},
      .explicit = {{0},
                   {1.0 / 4},
                   {-1.0 / 4, 1},
                   {-13.0 / 100, 43.0 / 75, 8.0 / 75},
                   {-6.0 / 85, 42.0 / 85, 179.0 / 1360, -15.0 / 272},
                   {0, 79.0 / 24, -5.0 / 8, 25.0 / 2, -85.0 / 6}},
      .d = {0, 59.0 / 48, -17.0 / 96, 225.0 / 32, -85.0 / 12, 0},
      .implicit_blend = 0.25,
      .explicit_blend = 0.8};
}

static ARKodeButcherTable
make_table(const Pair* pair, const double (*A)[MOST_STAGES], double blend) {
  ARKodeButcherTable table = ARKodeButcherTable_Alloc(pair->stages, SUNTRUE);
  if (!table) return NULL;
  const double* b = pair->implicit[pair->stages - 1];
  table->q = pair->order;
  table->p = pair->order - 1;
  for (int i = 0; i < pair->stages; i++) {
    table->c[i] = pair->c[i];
    table->b[i] = b[i];
    table->d[i] = b[i] + ARKAMF_ESTIMATE_SCALE * blend * (pair->d[i] - b[i]);
    for (int j = 0; j < pair->stages; j++) table->A[i][j] = A[i][j];
  }
  return table;
}

static int make_tables(ArkamfLog* log, const Pair pair, ARKodeButcherTable* Bi,
                       ARKodeButcherTable* Be) {
  ARKodeButcherTable implicit =
      make_table(&pair, pair.implicit, pair.implicit_blend);
  ARKodeButcherTable explicit =
      make_table(&pair, pair.explicit, pair.explicit_blend);
  return arkamf_both_tables(log, implicit, explicit, Bi, Be);
}

int arkamf_load_lirk3(ArkamfLog* log, long double a32, ARKodeButcherTable* Bi,
                      ARKodeButcherTable* Be) {
  return make_tables(log, lirk3(a32), Bi, Be);
}

int arkamf_load_lirk4(ArkamfLog* log, ARKodeButcherTable* Bi,
                      ARKodeButcherTable* Be) {
  return make_tables(log, lirk4(), Bi, Be);
}
