/* Schemes on a part of their grid, with only its points stored. */

#ifndef ARKAMF_TEST_DOMAIN_H
#define ARKAMF_TEST_DOMAIN_H

#include "scheme.h"

typedef enum {
  WHOLE,
  BALL,    /* a disc on two axes */
  SHELL,   /* a ball with a hollow that lies off its centre */
  NOTCHED, /* the grid without a corner */
  POROUS,  /* without one point in five, at random */
  SHAPES
} Shape;

typedef struct {
  Shape shape;
  bool closed;   /* nothing crosses the walls; else all is zero beyond them */
  bool shuffled; /* the unknowns are numbered at random */
  uint64_t seed;
} Domain;

/* Whether the point of this number is inside. */
bool domain_has(const Domain* domain, const Layout* layout, size_t point);

/* Drops the unknowns that are outside. The others keep their order, unless they
 * are shuffled. */
void scheme_confine(Scheme* scheme, Domain domain);

/* Adds diffusion towards the points that differ by one along at least 2 and at
 * most `axes` axes: 9 points on two axes, and 19 or 27 on three. */
void scheme_widen(Scheme* scheme, int axes, double weight);

#endif
