/* The axes of a system whose species move only each other, as the two fields of
 * Cahn and Hilliard's equation do. No entry then lies along an axis. */

#ifndef ARKAMF_DISCOVER_POINTS_H
#define ARKAMF_DISCOVER_POINTS_H

#include "matrix/grid.h"
#include "parts/csr.h"

/* Tries the species of the grid if it has one axis, and then two species. If
 * most entries lead from one species to another, looks for axes in the
 * couplings between the points, and on success replaces the grid. */
int arkamf_points_find_axes(ArkamfLog* log, const ArkamfCsr* matrix,
                            ArkamfGrid* grid);

#endif
