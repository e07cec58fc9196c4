/* The problem of the scripted programs: one or two interleaved species on a
 * rectangle with zero boundary data, for 0 <= s <= 1,
 *
 *   u_s = a(s, x) div(k grad u) - cubic u^3 + exchange    (fi)
 *         + wind (u_west - u) + source(s, x)              (fe)
 *
 * u is of size 1. The integrator sees y = unit u at the time t = second s. The
 * functions here are plain loops that share nothing with the library. */

#ifndef ARKAMF_TEST_PLATE_H
#define ARKAMF_TEST_PLATE_H

#include <stdbool.h>

#include "support/check.h"

/* Members that are left out mean 9 x 7 points, one species, units of 1, k = 1,
 * and a constant linear fi. */
typedef struct {
  size_t nx, ny, species;
  double unit[2], second;
  double diffusivity;
  double decades; /* over which k is scattered from point to point */
  double cubic;
  /* a = (1 + drift s), times `boost` from s = boost_at on. If that is 0, a
   * script says when. */
  double drift, boost, boost_at;
  bool boosts_few_rows;
  /* The western points hold moving boundary data, which fi writes into y. */
  bool writes;
  /* If not 0, all rates are multiplied by a diagonal mass matrix of about this
   * size, whose entries are scattered over two decades. */
  double mass;

  /* Set by plate_open. */
  struct PlateUnknown* unknowns;
} Plate;

void plate_open(Plate* plate);
void plate_close(Plate* plate);

size_t plate_size(const Plate* plate);
N_Vector plate_start(const Plate* plate, SUNContext ctx);

/* Each takes the plate as user data. plate_whole is the sum of the first two.
 */
int plate_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data);
int plate_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* plate);
int plate_whole(sunrealtype t, N_Vector y, N_Vector ydot, void* plate);

/* Fills a band, CSR or split matrix with the Jacobian of fi, or of the sum. */
void plate_jacobian(const Plate* plate, bool whole, sunrealtype t, N_Vector y,
                    SUNMatrix J);

/* Its entry for unknown n. */
double plate_mass(const Plate* plate, size_t n);

/* The largest difference in u, and NaN if there is one. */
double plate_distance(const Plate* plate, N_Vector a, N_Vector b);

#endif
