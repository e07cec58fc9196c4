/* How far, and which way, to displace the unknowns when probing.
 *
 * The inputs are the state y, the range of each unknown's species, the
 * integrator's error weights w if they are known, and the size d that fi drives
 * each unknown to (see drive.h). Unknown j has the size
 *
 *   s = max(|y|, d, min(its species' largest value, its own scale)),
 *
 * where its own scale is |y| + atol / rtol, read from w. So a value near a
 * change of sign borrows the size of its species, while one in a layer that is
 * small by nature keeps its own. The step is a share of s, and points to the
 * farther end of the range. */

#ifndef ARKAMF_DISCOVER_STEPS_H
#define ARKAMF_DISCOVER_STEPS_H

#include "discover/probe.h"

typedef enum {
  ARKAMF_SHORT_STEPS, /* for a Jacobian: about sqrt(epsilon) of the size */
  ARKAMF_TRIAL_STEPS, /* to see curvature: a thousandth of it */
  ARKAMF_AFFINE_STEPS /* for an affine fi: a quarter, if the range has room */
} ArkamfStepLength;

/* Which way to go. Each is tried if fi has failed or given a NaN with those
 * before it. */
typedef enum {
  ARKAMF_INWARD, /* into the range of the species */
  ARKAMF_TURNED, /* the other way where the range showed none */
  ARKAMF_TIMID   /* towards zero, and with no borrowed or driven sizes */
} ArkamfHeading;

typedef struct {
  ArkamfStepLength length;
  ArkamfHeading heading;
  const ArkamfGrid* grid; /* tells the species; NULL if they are not known */
  const double* driven;   /* d, or NULL for zeros */
} ArkamfStepping;

/* Sets the steps. *loss is the largest max(|y|, d) / |step|, by which they
 * magnify the rounding of fi. */
int arkamf_steps_set(ArkamfProbe* probe, const ArkamfStepping* stepping,
                     double* loss);

/* The least loss that such steps can have: that at a species' largest value. */
double arkamf_steps_least_loss(ArkamfStepLength length);

/* "Long" steps, of one length for all. They leave the range of the state, so
 * that the responses stand out from the rounding of any forcing. */
void arkamf_steps_set_long(ArkamfProbe* probe, double length);

/* The largest |values / step|, over all ranks. */
double arkamf_steps_exceeded(const ArkamfProbe* probe, const double* values);

#endif
