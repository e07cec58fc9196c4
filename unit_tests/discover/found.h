/* A scheme, and what the library has made of it. */

#ifndef ARKAMF_TEST_FOUND_H
#define ARKAMF_TEST_FOUND_H

#include "discover/discover.h"
#include "domain.h"

typedef struct {
  Scheme scheme;
  N_Vector y, scratch[3];
  SUNMatrix split; /* holds op */
  ArkamfOperator* op;
  ArkamfDiscovery* discovery;
  double ratio;            /* the last matrix is I - ratio op */
  ArkamfGuidance guidance; /* for the next probing */
  ArkamfFillReport report; /* of the last */
} Found;

/* y starts random in [1, 2). With fi NULL, the entries come from a matrix. */
Found found_create(Layout layout, ARKRhsFn fi, SUNContext ctx);
Found found_adopt(Scheme scheme, ARKRhsFn fi, SUNContext ctx);

/* On a domain, with a stencil that is widened along `wide` axes. */
Found found_confined(Layout layout, int wide, Domain domain, ARKRhsFn fi,
                     SUNContext ctx);

void found_free(Found* found);

/* Makes op = gamma L from the scheme's I - gamma L. */
int found_read(Found* found, Storage storage, double gamma);

/* These two may keep op, and set the ratio instead. */
int found_read_again(Found* found, Storage storage, double gamma);
int found_take(Found* found, SUNMatrix A);

/* Makes op the Jacobian of fi at y; fi gets the scheme. */
int found_probe(Found* found, double t);

/* The relative difference, on a random vector, of op from gamma L; and of one
 * part from gamma times a piece of the scheme. */
double found_error(const Found* found, double gamma);
double found_part_error(const Found* found, int part, int piece, double gamma);

bool found_the_grid(const Found* found);

/* What op prints of itself, valid until the next call. */
const char* found_text(const Found* found);

/* Solves (I - gamma L) x = b for a random b with the public solver, where A is
 * that matrix. Returns the relative difference from KLU's answer. */
double found_solve_error(const Found* found, SUNMatrix A, double gamma,
                         int* sweeps);

#endif
