/* The parts of the paper that need no integration: the dominant eigenvalues of
 * its problems, and the stability of each form. paper.sh runs this. */

#include <math.h>
#include <string.h>

#include <nvector/nvector_serial.h>

#include "problems.h"
#include "stability.h"

/* ---- Dominant eigenvalues ------------------------------------------------ */

/* The power method on a symmetric L, which it frees. A checkerboard is close to
 * the dominant eigenvector. */
static double spectral_radius(const Problem* p, SUNMatrix L, N_Vector y) {
  N_Vector Ly = N_VClone(y);
  double* u = N_VGetArrayPointer(y);
  for (size_t i = 0; i < p->length; i++) {
    const size_t point = i / (size_t)p->kind->species;
    u[i] = (point % p->size + point / p->size) % 2 ? 1 : -1;
  }
  bool ok =
      L && Ly && !SUNMatrix_AMFJacFn(0, y, NULL, L, NULL, NULL, NULL, NULL);
  double radius = NAN;
  for (int iteration = 0; ok && iteration < 1000; iteration++) {
    ok = !SUNMatMatvec(L, y, Ly);
    radius = sqrt(N_VDotProd(Ly, Ly) / N_VDotProd(y, y));
    N_VScale(1 / radius, Ly, y);
  }
  N_VDestroy(Ly);
  SUNMatDestroy(L);
  return ok ? radius : NAN;
}

/* Of the 2 by 2 blocks of L_rea at t = 0. */
static double reaction_radius(Problem* p, N_Vector y) {
  problem_initial(p, y);
  double radius = 0;
  for (size_t point = 0; point < p->length / 2; point++) {
    double J[4];
    p->kind->jacobian(0, (sunindextype)point, N_VGetArrayPointer(y) + 2 * point,
                      J, p);
    const double mean = (J[0] + J[3]) / 2;
    const double complex root = csqrt(mean * mean - J[0] * J[3] + J[1] * J[2]);
    radius = fmax(radius, fmax(cabs(mean + root), cabs(mean - root)));
  }
  return radius;
}

static bool print_eigenvalue_row(const ProblemKind* kind, size_t size,
                                 SUNContext sunctx) {
  Problem* p = problem_create(kind, size, NULL);
  N_Vector y = p ? N_VNew_Serial((sunindextype)p->length, sunctx) : NULL;
  if (y) {
    printf("%-38s %4zu", kind->name, size);
    for (int axis = 0; axis < 2; axis++)
      printf(" %9.2e", spectral_radius(p, problem_axis_matrix(p, y, axis), y));
    printf(" %9.2e", spectral_radius(p, problem_split_matrix(p, y), y));
    if (kind->jacobian) printf(" %9.2e", reaction_radius(p, y));
    putchar('\n');
  }
  problem_free(p);
  N_VDestroy(y);
  return y != NULL;
}

static bool print_eigenvalues(void) {
  SUNContext sunctx = NULL;
  if (SUNContext_Create(SUN_COMM_NULL, &sunctx) != 0) return false;
  ProblemKind misprinted = *problem_find("brusselator1");
  misprinted.name = "brusselator1 (alpha = 0.002, B = 3.4)";
  misprinted.diffusivity = 0.002;
  misprinted.parameter = 3.4;
  printf("%-38s %4s %9s %9s %9s %9s\n", "problem", "M", "L_x", "L_y",
         "L_x + L_y", "L_rea");
  const bool ok =
      print_eigenvalue_row(problem_find("allen-cahn"), 59, sunctx) &&
      print_eigenvalue_row(problem_find("brusselator1"), 39, sunctx) &&
      print_eigenvalue_row(&misprinted, 39, sunctx) &&
      print_eigenvalue_row(problem_find("brusselator2"), 127, sunctx) &&
      print_eigenvalue_row(problem_find("brusselator2"), 199, sunctx);
  SUNContext_Free(&sunctx);
  return ok;
}

/* ---- Stability ----------------------------------------------------------- */

/* z of the given size, at an angle in degrees from the negative real axis. */
static double complex polar(double size, double degrees) {
  return -size * cexp(I * degrees * acos(-1) / 180);
}

static bool is_stable(const Scheme* s, double complex z1, double complex z2,
                      double w) {
  return cabs(stability_function(s, z1, z2, w)) <= 1 + 1e-9;
}

/* The angle, up to 90, to which z1 and z2 of these sizes can turn together and
 * stay stable with w = 0; 0 if they are unstable on the axis. */
static double stable_angle(const Scheme* s, double size1, double size2) {
  int tenths = 0;
  while (tenths <= 900 && is_stable(s, polar(size1, tenths / 10.0),
                                    polar(size2, tenths / 10.0), 0))
    tenths++;
  return fmax(tenths - 1, 0) / 10;
}

/* Likewise the w, up to 10, for z1 = z2 = -size. */
static double stable_w(const Scheme* s, double size) {
  int hundredths = 0;
  while (hundredths <= 1000 && is_stable(s, -size, -size, hundredths / 100.0))
    hundredths++;
  return fmax(hundredths - 1, 0) / 100;
}

/* Sizes from 0.1 to 1e5. */
enum { SIZES = 61 };
static double size_number(int i) {
  return pow(10, i / 10.0 - 1);
}

static void print_boundaries(const Scheme* s, const char* label) {
  printf("# %s\n# |z1| = |z2|, angle, w\n", label);
  for (int i = 0; i < SIZES; i++) {
    const double size = size_number(i);
    printf("%.4g %.1f %.2f\n", size, stable_angle(s, size, size),
           stable_w(s, size));
  }
  puts("\n");
}

static void print_summary(const Scheme* s, const char* label) {
  double angle = 90;
  for (int i = 0; i < SIZES; i++)
    for (int j = i; j >= 0; j -= 3)
      angle = fmin(angle, stable_angle(s, size_number(i), size_number(j)));
  printf("%-28s %6.1f %16.4g\n", label, angle,
         creal(stability_function(s, -1e6, -1e6, 0)));
}

static bool for_each_scheme(void (*print)(const Scheme*, const char*)) {
  static const char* const methods[] = {"LIRK3", "LIRK4"};
  static const struct {
    const char* name;
    int most_corrections;
  } forms[] = {[SCHEME_EXACT] = {"exact", 0},
               [SCHEME_PAPER] = {"paper", 2},
               [SCHEME_INCREMENT] = {"increment", 2},
               [SCHEME_ARKODE] = {"arkode-default", 2},
               [SCHEME_CALVO_GERISCH] = {"calvo-gerisch", 1}};
  for (int m = 0; m < 2; m++) {
    Scheme s = {0};
    if (ARKAMFLoadTables(methods[m], &s.Bi, &s.Be) != 0) return false;
    for (s.form = SCHEME_EXACT; s.form <= SCHEME_CALVO_GERISCH; s.form++) {
      const int most = forms[s.form].most_corrections;
      for (s.corrections = 0; s.corrections <= most; s.corrections++) {
        char label[48];
        snprintf(label, sizeof label, most ? "%s %s k=%d" : "%s %s", methods[m],
                 forms[s.form].name, s.corrections);
        print(&s, label);
      }
    }
    ARKodeButcherTable_Free(s.Bi);
    ARKodeButcherTable_Free(s.Be);
  }
  return true;
}

int main(int argc, char** argv) {
  const char* task = argc == 2 ? argv[1] : "";
  if (strcmp(task, "eigenvalues") == 0) return !print_eigenvalues();
  if (strcmp(task, "boundaries") == 0)
    return !for_each_scheme(print_boundaries);
  if (strcmp(task, "stability") == 0) {
    printf("%-28s %6s %16s\n", "scheme", "angle", "R(-1e6, -1e6, 0)");
    return !for_each_scheme(print_summary);
  }
  fputs("Usage: paper-analysis eigenvalues|stability|boundaries\n", stderr);
  return 2;
}
