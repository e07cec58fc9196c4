/* Stability functions for h L = z1 + z2 and h f(y) = i w y. */

#ifndef ARKAMF_EXAMPLES_STABILITY_H
#define ARKAMF_EXAMPLES_STABILITY_H

#include <complex.h>

#include <arkamf/arkamf.h>

typedef enum {
  SCHEME_EXACT,
  SCHEME_PAPER,
  SCHEME_INCREMENT,
  SCHEME_ARKODE, /* ARKODE's default: first guess y_n, slopes evaluated again */
  SCHEME_CALVO_GERISCH
} SchemeForm;

/* The tables have an explicit first stage, and one diagonal entry after it. */
typedef struct {
  ARKodeButcherTable Bi, Be;
  SchemeForm form;
  int corrections;
} Scheme;

/* R(z1, z2, iw), the factor by which one step multiplies y. */
double complex stability_function(const Scheme* scheme, double complex z1,
                                  double complex z2, double w);

#endif
