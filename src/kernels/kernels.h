/* Loops over plain arrays. Each instruction set fills the same table, and the
 * reference table says in plain loops what the others must compute. */

#ifndef ARKAMF_KERNELS_KERNELS_H
#define ARKAMF_KERNELS_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "kernels/isa.h"

/* The lines that one vector instruction works on. */
enum { ARKAMF_PACK = 8 };

/* y = base + identity x + scale L x; a NULL base is zero. */
typedef struct {
  const double* base;
  double identity, scale;
} ArkamfSum;

/* target += weight x; nothing if target is NULL. */
typedef struct {
  double* target;
  double weight;
} ArkamfUpdate;

/* Lines through an array [outer][points][inner], stored in units.
 *
 * Where inner >= ARKAMF_PACK the lines are strided: a unit is a pack of
 * adjacent lines. Else they are contiguous: a unit is all inner lines of one
 * outer index, which make one row of the array. Units with equal weights share
 * a pattern. Weight k at point i of the line in lane l of pattern p is
 *   weights[k * diagonal_stride + i * point_stride + p * pattern_stride + l].
 * Unless the lines are periodic, weights that reach past an end are zero. */
typedef struct {
  size_t outer, points, inner;
  size_t reach;
  bool periodic;
  size_t units_per_outer;
  const uint32_t* pattern; /* of each unit */
  size_t patterns;
  const double* weights; /* with ARKAMF_PACK zeros before them */
  size_t diagonal_stride, point_stride, pattern_stride;
} ArkamfLines;

/* Rows (index outer * points + point) and packs of strided lines. */
typedef struct {
  size_t first_row, end_row, first_pack, end_pack;
} ArkamfWindow;

/* I - gamma L for three-point lines that are not periodic. Only the reciprocal
 * pivots are stored, laid out as one diagonal of the weights. */
typedef struct {
  const ArkamfLines* lines;
  double gamma;
  double* pivots;
} ArkamfTridiagonal;

/* Packs of band matrices with half-width reach, before or after LU without
 * pivoting. Entry (i, i + k - reach) of pattern p is the pack at
 *   entries[((i * patterns + p) * (2 reach + 1) + k) * ARKAMF_PACK].
 * Where folded, row i is point 0, n - 1, 1, n - 2, ... of the line: that order
 * turns a periodic band into a plain one of twice the width. */
typedef struct {
  size_t points, reach, patterns;
  bool folded;
  double* entries;
} ArkamfBand;

static inline size_t arkamf_band_point(const ArkamfBand* band, size_t row) {
  if (!band->folded) return row;
  return row % 2 ? band->points - 1 - row / 2 : row / 2;
}

/* Dense blocks over an array [outer][species][inner]; point p has the row-major
 * block at entries + p * stride. */
typedef struct {
  size_t species, inner, stride;
  const double* entries;
} ArkamfBlocks;

/* A pivot of a line is refused if it is below both ARKAMF_SAFE_PIVOT and this
 * fraction of the terms that made it. Dissipative lines have pivots >= 1. */
#define ARKAMF_TINY_PIVOT 1e-8
#define ARKAMF_SAFE_PIVOT 0.5

/* Factorizations return the point of a refused pivot, or this. */
#define ARKAMF_FACTORED SIZE_MAX

typedef struct {
  ArkamfIsa isa;

  /* Contiguous lines, for the outer indices first ... end - 1. tile holds
   * ARKAMF_PACK * (points * inner + ARKAMF_PACK) doubles. */
  void (*contiguous_apply)(const ArkamfLines* lines, ArkamfSum sum,
                           const double* x, double* y, size_t first,
                           size_t end);
  size_t (*contiguous_factor)(const ArkamfTridiagonal* factors);
  void (*contiguous_solve)(const ArkamfTridiagonal* factors, double* x,
                           size_t first, size_t end, double* tile);

  /* Strided lines. backward returns a sum that is finite if its results are. */
  void (*strided_apply)(const ArkamfLines* lines, ArkamfSum sum,
                        const double* x, double* y, ArkamfWindow window);
  size_t (*strided_factor)(const ArkamfTridiagonal* factors);
  void (*strided_forward)(const ArkamfTridiagonal* factors, double* x,
                          ArkamfWindow window);
  double (*strided_backward)(const ArkamfTridiagonal* factors, double* x,
                             ArkamfUpdate update, ArkamfWindow window);

  /* Solves the first `columns` lines of x[points][stride]; pack j of them has
   * the factors pattern[j]. */
  size_t (*band_factor)(const ArkamfBand* band);
  void (*band_solve)(const ArkamfBand* band, const uint32_t* pattern, double* x,
                     size_t stride, size_t columns);

  /* to[j * to_stride + i] = from[i * from_stride + j] */
  void (*transpose)(const double* from, size_t from_stride, size_t rows,
                    size_t columns, double* to, size_t to_stride);

  /* Blocks, for the points first ... end - 1. invert writes (I - gamma B)^-1
   * for count blocks; multiply overwrites x with B x. scratch holds species
   * (species + 1) doubles. */
  void (*blocks_apply)(const ArkamfBlocks* blocks, ArkamfSum sum,
                       const double* x, double* y, size_t first, size_t end);
  size_t (*blocks_invert)(const ArkamfBlocks* blocks, double gamma,
                          size_t count, double* inverses, double* scratch);
  void (*blocks_multiply)(const ArkamfBlocks* blocks, double* x, size_t first,
                          size_t end, double* scratch);

  /* z = a x + b y, where z may be x or y; returns the sum of z. */
  double (*combine)(size_t count, double a, const double* x, double b,
                    const double* y, double* z);
  /* The sum of (w x)(w y); a NULL w is all ones. */
  double (*dot)(size_t count, const double* w, const double* x,
                const double* y);
} ArkamfKernels;

/* isa is at most arkamf_isa_best(). */
const ArkamfKernels* arkamf_kernels(ArkamfIsa isa);

#endif
