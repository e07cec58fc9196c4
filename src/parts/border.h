/* The couplings of this rank's rows to unknowns of other ranks, its ghosts, and
 * the exchange that fetches their values. This rank's unknowns that are ghosts
 * of others are its tips. */

#ifndef ARKAMF_PARTS_BORDER_H
#define ARKAMF_PARTS_BORDER_H

#include "parts/part.h"

/* In place of an owner: the coupling leads to a value of zero. */
enum { ARKAMF_NO_OWNER = -1 };

/* Starts zeroed. Add the entries, and then link it. */
typedef struct ArkamfBorder {
  ArkamfOuter outer; /* once linked, by ascending row and with no repeats */
  size_t ghosts, tips;
  uint64_t* tip; /* an unknown is listed once for each rank that reads it */
  /* at_ghosts has one value more, the zero for entries with no owner. */
  double *at_ghosts, *at_tips;
  void* peers; /* the distribution's; one allocation */
  size_t bytes;
} ArkamfBorder;

int arkamf_outer_add(ArkamfLog* log, ArkamfOuter* outer,
                     ArkamfOuterEntry entry);

/* The first entry of a row or of a later one. */
size_t arkamf_border_find(const ArkamfBorder* border, size_t row);

/* y += scale C at_ghosts, for the couplings C. */
void arkamf_border_apply(const ArkamfBorder* border, double scale, double* y);

size_t arkamf_border_bytes(const ArkamfBorder* border);
void arkamf_border_release(ArkamfBorder* border);

/* All ranks call the functions below together. In a serial run they do nothing.
 */

/* Numbers the ghosts, and learns the tips. status is that of adding the
 * entries; the result is the same on all ranks. */
int arkamf_border_link(ArkamfSpace* space, ArkamfBorder* border, int status);

/* Sets at_ghosts from the owners' at_tips. */
void arkamf_border_trade(const ArkamfSpace* space, const ArkamfBorder* border);

/* The same, from the owners' x. */
void arkamf_border_fetch(const ArkamfSpace* space, const ArkamfBorder* border,
                         const double* x);

/* The way back: adds at_ghosts to the owners' x. */
void arkamf_border_return(const ArkamfSpace* space, const ArkamfBorder* border,
                          double* x);

#endif
