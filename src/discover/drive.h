/* The size that fi drives each unknown to.
 *
 * The step of a small unknown is lost in the rounding of any row that also has
 * large terms, as at the foot of a front or under a forcing. But such an
 * unknown does not stay small. With a Jacobian L and its fastest rate r, it
 * gains v / r within the time 1 / r, where v = max(|L |y||, |fi|), and passes
 * |L v| / r^2 on to its neighbours. The larger of the two is its driven size.
 * It has the unknown's units, whatever those of the others are.
 *
 * That misses an unknown which large rows depend on but do not feed, as on a
 * frozen boundary or upstream of a front. So one that is idle, being zero or
 * not driven at all, borrows from far larger neighbours on the grid. */

#ifndef ARKAMF_DISCOVER_DRIVE_H
#define ARKAMF_DISCOVER_DRIVE_H

#include "discover/probe.h"

/* Sets driven, from the parts of op and their largest diagonal entry. The term
 * |fi| counts only if those are current: an old rate may be far too slow for
 * it. Overwrites the probe's state and response. */
int arkamf_drive_find(const ArkamfProbe* probe, ArkamfOperator* op, double rate,
                      bool current, double* driven);

#endif
