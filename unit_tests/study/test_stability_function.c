/* Stability functions against one real step of ARKStep. A complex number is a
 * point with two species, and a factor is a 2 by 2 block. */

#include "support/check.h"

#include "calvo_gerisch.h"
#include "stability.h"

typedef struct {
  double complex z1, z2;
  double w;
} Point;

static const Point points[] = {{-0.3, -0.7, 0.4},
                               {-3 + 2 * I, -11 - I, 0.8},
                               {-40 + 9 * I, -2, 0},
                               {-900, -1500 + 300 * I, 1.3}};
enum { POINTS = sizeof points / sizeof points[0] };

static const char* const methods[] = {"LIRK3", "LIRK4"};

static int multiply(double complex z, N_Vector y, N_Vector result) {
  const double complex product = z * (NV_Ith_S(y, 0) + I * NV_Ith_S(y, 1));
  NV_Ith_S(result, 0) = creal(product);
  NV_Ith_S(result, 1) = cimag(product);
  return 0;
}

static int fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  return multiply(I * ((const Point*)data)->w, y, ydot);
}

static int fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  const Point* p = data;
  return multiply(p->z1 + p->z2, y, ydot);
}

static SUNMatrix matrix_of(N_Vector y, int parts, const double complex* z) {
  SUNMatrix A = SUNMatrix_AMF(y, y->sunctx);
  assert_ok(SUNMatrix_AMFSetGrid(A, 1, (const sunindextype[]){1}, 2,
                                 ARKAMF_INTERLEAVED));
  for (int i = 0; i < parts; i++) {
    const double block[] = {creal(z[i]), -cimag(z[i]), cimag(z[i]),
                            creal(z[i])};
    assert_ok(SUNMatrix_AMFSetBlocks(A, i, block));
  }
  return A;
}

static void* build(const Scheme* scheme, Point* p, N_Vector y, SUNMatrix A,
                   SUNLinearSolver* S) {
  void* mem = NULL;
  if (scheme->form == SCHEME_CALVO_GERISCH) {
    const CalvoGerischSystem system = {fe,
                                       fi,
                                       p,
                                       matrix_of(y, 1, &p->z1),
                                       matrix_of(y, 1, &p->z2),
                                       scheme->corrections > 0};
    assert_ok(calvo_gerisch_build(system, y, A, &mem, S));
    return mem;
  }
  mem = ARKStepCreate(fe, fi, 0, y, y->sunctx);
  *S = SUNLinSol_AMF(y, A, y->sunctx);
  assert_ok(ARKodeSetUserData(mem, p));
  assert_ok(ARKAMFSetLinearSolver(mem, *S, A));
  assert_ok(ARKodeSetLinear(mem, 0));
  assert_ok(SUNLinSol_AMFSetCorrections(*S, scheme->corrections));
  if (scheme->form == SCHEME_PAPER)
    assert_ok(ARKAMFSetForm(mem, *S, ARKAMF_FORM_PAPER));
  return mem;
}

static double complex one_step(const Scheme* scheme, Point p, SUNContext ctx) {
  N_Vector y = N_VNew_Serial(2, ctx);
  NV_Ith_S(y, 0) = 1;
  NV_Ith_S(y, 1) = 0;
  SUNMatrix A = scheme->form == SCHEME_EXACT
                    ? matrix_of(y, 1, &(double complex){p.z1 + p.z2})
                    : matrix_of(y, 2, (const double complex[]){p.z1, p.z2});
  SUNLinearSolver S = NULL;
  void* mem = build(scheme, &p, y, A, &S);
  assert_ok(ARKStepSetTables(mem, scheme->Bi->q, scheme->Bi->p, scheme->Bi,
                             scheme->Be));
  assert_ok(ARKodeSetFixedStep(mem, 1));
  sunrealtype t = 0;
  assert_ok(ARKodeEvolve(mem, 1, y, &t, ARK_ONE_STEP));
  const double complex R = NV_Ith_S(y, 0) + I * NV_Ith_S(y, 1);
  ARKodeFree(&mem);
  SUNLinSolFree(S);
  SUNMatDestroy(A);
  N_VDestroy(y);
  return R;
}

static void free_tables(Scheme* scheme) {
  ARKodeButcherTable_Free(scheme->Bi);
  ARKodeButcherTable_Free(scheme->Be);
}

static void every_form_matches_a_step(void** state) {
  static const struct {
    SchemeForm form;
    int most_corrections;
  } forms[] = {{SCHEME_EXACT, 0},
               {SCHEME_PAPER, 2},
               {SCHEME_INCREMENT, 2},
               {SCHEME_CALVO_GERISCH, 1}};
  for (size_t m = 0; m < 2; m++) {
    Scheme s = {0};
    assert_ok(ARKAMFLoadTables(methods[m], &s.Bi, &s.Be));
    for (size_t f = 0; f < sizeof forms / sizeof forms[0]; f++) {
      s.form = forms[f].form;
      for (s.corrections = 0; s.corrections <= forms[f].most_corrections;
           s.corrections++)
        for (const Point* p = points; p < points + POINTS; p++)
          assert_at_most(cabs(one_step(&s, *p, *state) -
                              stability_function(&s, p->z1, p->z2, p->w)),
                         1e-9);
    }
    free_tables(&s);
  }
}

/* The paper's R = 1 + (iw b + z b^)' (D - z A^ - iw A)^-1 1, where D is
 * diag(first, others, others, ...). */
static double complex paper_formula(const Scheme* s, Point p,
                                    double complex first,
                                    double complex others) {
  const double complex z = p.z1 + p.z2;
  double complex Y[8];
  double complex R = 1;
  for (int i = 0; i < s->Bi->stages; i++) {
    Y[i] = 1;
    for (int j = 0; j < i; j++)
      Y[i] += (z * s->Bi->A[i][j] + I * p.w * s->Be->A[i][j]) * Y[j];
    Y[i] /= (i ? others : first) - z * s->Bi->A[i][i];
    R += (I * p.w * s->Be->b[i] + z * s->Bi->b[i]) * Y[i];
  }
  return R;
}

/* The paper's formulas hold with two repairs. The explicit first stage is not
 * factored, and 1 / tau lacks a term. */
static void check_paper_formulas(Scheme* s, Point p, SUNContext ctx) {
  const double gamma = s->Bi->A[1][1];
  const double complex gz = gamma * (p.z1 + p.z2);
  const double complex q = gamma * gamma * p.z1 * p.z2;
  s->corrections = 0;
  double complex R = one_step(s, p, ctx);
  assert_at_most(cabs(R - paper_formula(s, p, 1, 1 + q)), 1e-9);
  const double as_printed = cabs(R - paper_formula(s, p, 1 + q, 1 + q));
  assert_true(p.w == 0 ? as_printed < 1e-9 : as_printed > 1e-6);

  s->corrections = 1;
  R = one_step(s, p, ctx);
  const double complex tau = (1 - gz + 2 * q) / ((1 - gz + q) * (1 + q));
  const double complex lacking = gz * q / (1 - gz + 2 * q);
  assert_at_most(cabs(R - paper_formula(s, p, 1, 1 / tau + lacking)), 1e-9);
  assert_at_most(1e-6, cabs(R - paper_formula(s, p, 1, 1 / tau)));
}

static void the_papers_formulas_match_a_step(void** state) {
  for (size_t m = 0; m < 2; m++) {
    Scheme s = {.form = SCHEME_PAPER};
    assert_ok(ARKAMFLoadTables(methods[m], &s.Bi, &s.Be));
    for (const Point* p = points; p < points + POINTS; p++)
      check_paper_formulas(&s, *p, *state);
    free_tables(&s);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_form_matches_a_step),
      cmocka_unit_test(the_papers_formulas_match_a_step)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
