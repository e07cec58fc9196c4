/* Loops over plain arrays. Each instruction set fills the same table, and the
 * reference table says in plain loops what the others must compute. */

#ifndef ARKAMF_KERNELS_KERNELS_H
#define ARKAMF_KERNELS_KERNELS_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "kernels/chains.h"
#include "kernels/isa.h"
#include "kernels/links.h"
#include "kernels/relax.h"
#include "kernels/strips.h"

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
 * Unless the lines are periodic, weights that reach past an end are zero.
 *
 * Patterns come in bundles that interleave point by point, so that a pass over
 * a row reads one stream. Hence the numbers p are not consecutive. */
typedef struct {
  size_t outer, points, inner;
  size_t reach;
  bool periodic;
  /* So many points at each end of a periodic line are ghost cells. The line
   * wraps around inside them, and their weights off the diagonal are zero. */
  size_t ghosts;
  size_t units_per_outer;
  const uint32_t* pattern; /* of each unit */
  size_t bundles, bundle_size;
  const double* weights;
  size_t diagonal_stride, point_stride, pattern_stride;
  /* The weights of each contiguous row repeat every ARKAMF_PACK entries, as
   * with constant coefficients, except for ARKAMF_ROW_END at each end. */
  bool steady;
} ArkamfLines;

/* The boundary conditions change the weights within one pack of each end. */
enum { ARKAMF_ROW_END = ARKAMF_PACK };

static inline bool arkamf_lines_are_strided(const ArkamfLines* lines) {
  return lines->inner >= ARKAMF_PACK;
}

/* The number p of a pattern, given its index 0, 1, 2, ... among those
 * stored. */
static inline size_t arkamf_pattern_number(size_t points, size_t bundle_size,
                                           size_t index) {
  return index / bundle_size * bundle_size * points + index % bundle_size;
}

/* p * pattern_stride + l for the line at an outer and an inner index. */
static inline size_t arkamf_line_offset(const ArkamfLines* lines, size_t outer,
                                        size_t column) {
  const size_t unit = outer * lines->units_per_outer + column / ARKAMF_PACK;
  return lines->pattern[unit] * lines->pattern_stride + column % ARKAMF_PACK;
}

/* A rectangle of strided lines: rows of the array, numbered outer * points +
 * point, and packs of columns. */
typedef struct {
  size_t first_row, end_row, first_pack, end_pack;
} ArkamfWindow;

/* The factors of I - gamma L for three-point lines that are not periodic;
 * simd/strided.c has the formulas. Only the reciprocal pivots are stored, laid
 * out as one diagonal of the weights.
 *
 * Strided lines may have a turn, so that two threads can work from both ends.
 * The points from the turn on are then eliminated from the far end, and the
 * point before it is eliminated last. */
typedef struct {
  const ArkamfLines* lines;
  double gamma;
  double* pivots;
  size_t turn; /* a point, or 0 for none */
} ArkamfTridiagonal;

static inline bool arkamf_is_past_turn(size_t turn, size_t point) {
  return turn > 0 && point >= turn;
}

/* The point that a factorization takes after `done` others. */
static inline size_t arkamf_point_to_factor(const ArkamfTridiagonal* factors,
                                            size_t done) {
  const size_t points = factors->lines->points;
  const size_t far = factors->turn > 0 ? points - factors->turn : 0;
  return done < far ? points - 1 - done : done - far;
}

/* Packs of band matrices with half-width reach, before or after LU without
 * pivoting. Entry (i, i + k - reach) of pattern p is the pack at
 *   entries[((i * bundle_size + p) * (2 reach + 1) + k) * ARKAMF_PACK].
 * Where folded, row i is point 0, n - 1, 1, n - 2, ... of the line: that order
 * turns a periodic band into a plain one of twice the width. */
typedef struct {
  size_t points, reach, bundles, bundle_size;
  bool folded;
  double* entries;
} ArkamfBand;

static inline size_t arkamf_band_point(const ArkamfBand* band, size_t row) {
  if (!band->folded) return row;
  return row % 2 ? band->points - 1 - row / 2 : row / 2;
}

/* The inverse of that. */
static inline size_t arkamf_band_row(const ArkamfBand* band, size_t point) {
  if (!band->folded) return point;
  return 2 * point < band->points ? 2 * point : 2 * (band->points - point) - 1;
}

/* Entry (i, j) of line number pattern * ARKAMF_PACK + lane. */
static inline double* arkamf_band_entry(const ArkamfBand* band, size_t line,
                                        size_t i, size_t j) {
  const size_t row = i * band->bundle_size + line / ARKAMF_PACK;
  const size_t k = j + band->reach - i;
  return band->entries + (row * (2 * band->reach + 1) + k) * ARKAMF_PACK +
         line % ARKAMF_PACK;
}

/* Dense blocks over an array [points][species] (inner is 1) or
 * [species][inner]. Point p has the row-major block at entries + p * stride;
 * stride may be 0. */
typedef struct {
  size_t species, inner, stride;
  const double* entries;
} ArkamfBlocks;

/* A bank: some diagonals of a matrix. Diagonal k has the entries (u, u +
 * offset[k]). Each pack of rows has a pattern of weights, which other packs may
 * share. In it, row l of the pack has diagonal k at k * ARKAMF_PACK + l. */
typedef struct {
  size_t count;
  const ptrdiff_t* offset;
  const uint32_t* pattern; /* of each pack */
  const double* weights;
} ArkamfBank;

/* One for the diagonals that are steady, and one for those that vary. */
enum { ARKAMF_BANKS = 2 };

/* The sum of some banks. The rows come in runs of equal length, each of which
 * starts a new pack. Entries whose columns lie outside the matrix are zero. */
typedef struct {
  size_t size, run;
  size_t span; /* the largest magnitude of an offset */
  ArkamfBank bank[ARKAMF_BANKS];
} ArkamfDiagonals;

static inline size_t arkamf_packs_per_run(const ArkamfDiagonals* matrix) {
  return (matrix->run + ARKAMF_PACK - 1) / ARKAMF_PACK;
}

static inline size_t arkamf_pack_of(const ArkamfDiagonals* matrix, size_t row) {
  return row / matrix->run * arkamf_packs_per_run(matrix) +
         row % matrix->run / ARKAMF_PACK;
}

static inline const double* arkamf_bank_weights(const ArkamfBank* bank,
                                                size_t pack) {
  return bank->weights + bank->pattern[pack] * bank->count * ARKAMF_PACK;
}

/* Lines are factored without pivoting, so a pivot that has lost half its digits
 * by cancellation is refused: one below ARKAMF_TINY_PIVOT times the terms that
 * made it. But dissipative lines have pivots >= 1 however stiff they are, so
 * one above ARKAMF_SAFE_PIVOT always passes. */
#define ARKAMF_TINY_PIVOT 1e-8
#define ARKAMF_SAFE_PIVOT 0.5

static inline bool arkamf_pivot_is_safe(double pivot, double terms) {
  return fabs(pivot) > ARKAMF_SAFE_PIVOT ||
         fabs(pivot) > ARKAMF_TINY_PIVOT * terms;
}

/* Factorizations return the point of a refused pivot, or this. */
#define ARKAMF_FACTORED SIZE_MAX

/* The point that weight k at a point reaches; if it lies past an end, where the
 * weight is zero, the point itself. */
static inline size_t arkamf_neighbour(const ArkamfLines* lines, size_t point,
                                      size_t k) {
  const size_t ghosts = lines->ghosts;
  const size_t n = lines->points - 2 * ghosts;
  const size_t plain = point - ghosts + k - lines->reach;
  if (point - ghosts >= n) return point;
  if (plain < n) return ghosts + plain;
  return lines->periodic ? ghosts + (plain + lines->reach * n) % n : point;
}

/* Contiguous lines, for the outer indices first ... end - 1. b may be x. tile
 * holds ARKAMF_PACK * (points * inner + ARKAMF_PACK) doubles. */
typedef void ArkamfContiguousApply(const ArkamfLines* lines, ArkamfSum sum,
                                   const double* x, double* y, size_t first,
                                   size_t end);
typedef void ArkamfContiguousSolve(const ArkamfTridiagonal* factors,
                                   const double* b, double* x, size_t first,
                                   size_t end, double* tile);
typedef size_t ArkamfTridiagonalFactor(const ArkamfTridiagonal* factors);

/* Strided lines. The window of either half of a solve lies on one side of the
 * turn. Backward returns the sum of its results, by which the caller can detect
 * a NaN or Inf without reading them again. */
typedef void ArkamfStridedApply(const ArkamfLines* lines, ArkamfSum sum,
                                const double* x, double* y,
                                ArkamfWindow window);
typedef void ArkamfStridedForward(const ArkamfTridiagonal* factors, double* x,
                                  ArkamfWindow window);
typedef double ArkamfStridedBackward(const ArkamfTridiagonal* factors,
                                     double* x, ArkamfUpdate update,
                                     ArkamfWindow window);

/* The length of a run, which a product with links takes at a time: one row of
 * strided lines, or all contiguous lines of one outer index. */
static inline size_t arkamf_link_run(const ArkamfLinks* links) {
  return links->inner * (links->inner >= ARKAMF_PACK ? 1 : links->points);
}

/* L is the sum of count axes, on the runs first ... end - 1 of the first. The
 * others are strided, and their runs are multiples of its own. */
typedef void ArkamfLinksApply(const ArkamfLinks* const* axes, int count,
                              ArkamfSum sum, const double* x, double* y,
                              size_t first, size_t end);
/* As ArkamfContiguousSolve, with a tile of twice the size. */
typedef void ArkamfLinksSolve(const ArkamfLinks* links, double gamma,
                              const double* b, double* x, size_t first,
                              size_t end, double* tile);
/* The two steps for one row of strided lines. The second reads neither the
 * weights nor done_multipliers, and returns the sum of its results. */
typedef void ArkamfLinksEliminate(const ArkamfLinkRow* row, double gamma);
typedef double ArkamfLinksSubstitute(const ArkamfLinkRow* row,
                                     ArkamfUpdate update);

/* The solve is of the first `columns` lines of x[points][stride], where pack j
 * of them has the factors pattern[j]. */
typedef size_t ArkamfBandFactor(const ArkamfBand* band);
typedef void ArkamfBandSolve(const ArkamfBand* band, const uint32_t* pattern,
                             double* x, size_t stride, size_t columns);

/* Chains, for the unknowns first ... end - 1, where first starts a pack. For a
 * solve the range holds whole lines, and ends with a pack or with the
 * vector. */
typedef void ArkamfChainsApply(const ArkamfChains* chains, ArkamfSum sum,
                               const double* x, double* y, size_t first,
                               size_t end);
typedef void ArkamfChainsSolve(const ArkamfChainFactors* factors, double* x,
                               size_t first, size_t end);

/* to[j * to_stride + i] = from[i * from_stride + j] */
typedef void ArkamfTranspose(const double* from, size_t from_stride,
                             size_t rows, size_t columns, double* to,
                             size_t to_stride);

/* Blocks, for the points first ... end - 1. Invert writes (I - gamma B)^-1 for
 * count blocks; multiply overwrites x with B x. scratch holds
 * 2 species^2 doubles. */
typedef void ArkamfBlocksApply(const ArkamfBlocks* blocks, ArkamfSum sum,
                               const double* x, double* y, size_t first,
                               size_t end);
typedef size_t ArkamfBlocksInvert(const ArkamfBlocks* blocks, double gamma,
                                  size_t count, double* inverses,
                                  double* scratch);
typedef void ArkamfBlocksMultiply(const ArkamfBlocks* blocks, double* x,
                                  size_t first, size_t end, double* scratch);

/* For the runs first ... end - 1. */
typedef void ArkamfDiagonalsApply(const ArkamfDiagonals* matrix, ArkamfSum sum,
                                  const double* x, double* y, size_t first,
                                  size_t end);

/* For the strips first ... end - 1. */
typedef void ArkamfStripsApply(const ArkamfStrips* matrix, ArkamfSum sum,
                               const double* x, double* y, size_t first,
                               size_t end);

/* z = a x + b y, where z may be x or y. Returns the sum of z. */
typedef double ArkamfCombine(size_t count, double a, const double* x, double b,
                             const double* y, double* z);

/* The sum of (w x)(w y); a NULL w is all ones. */
typedef double ArkamfDot(size_t count, const double* w, const double* x,
                         const double* y);

/* The number of vectors in a basis of the next two kernels. Its 14 dot products
 * are summed in one trip. */
enum { ARKAMF_BASIS = 4 };

/* On the unknowns first ... end - 1, adds to gram[i][j], for j >= i, the dot
 * product of basis[i] with basis[j], or with b in the last column. */
typedef void ArkamfGram(size_t first, size_t end, const double* w,
                        const double* const* basis, const double* b,
                        double (*gram)[ARKAMF_BASIS + 1]);

/* z = sum of c[j] basis[j], on the unknowns first ... end - 1. */
typedef void ArkamfMix(size_t first, size_t end, const double* c,
                       const double* const* basis, double* z);

/* Conjugate gradients need three dot products with one vector. */
enum { ARKAMF_DOTS = 3 };

/* Adds to sums[k] the dot product of x with others[k]. */
typedef void ArkamfDots(size_t count, const double* x,
                        const double* const* others, double* sums);

typedef struct {
  ArkamfIsa isa;
  ArkamfContiguousApply* contiguous_apply;
  ArkamfTridiagonalFactor* contiguous_factor;
  ArkamfContiguousSolve* contiguous_solve;
  ArkamfStridedApply* strided_apply;
  ArkamfTridiagonalFactor* strided_factor;
  ArkamfStridedForward* strided_forward;
  ArkamfStridedBackward* strided_backward;
  ArkamfLinksApply* links_apply;
  ArkamfLinksSolve* links_solve;
  ArkamfLinksEliminate* links_eliminate;
  ArkamfLinksSubstitute* links_substitute;
  ArkamfBandFactor* band_factor;
  ArkamfBandSolve* band_solve;
  ArkamfChainsApply* chains_apply;
  ArkamfChainsSolve* chains_solve;
  ArkamfTranspose* transpose;
  ArkamfBlocksApply* blocks_apply;
  ArkamfBlocksInvert* blocks_invert;
  ArkamfBlocksMultiply* blocks_multiply;
  ArkamfDiagonalsApply* diagonals_apply;
  ArkamfStripsApply* strips_apply;
  ArkamfCombine* combine;
  ArkamfDot* dot;
  ArkamfGram* gram;
  ArkamfMix* mix;
  ArkamfDots* dots;
  ArkamfRunResidual* run_residual;
  ArkamfRunForward* run_forward;
  ArkamfRunBackward* run_backward;
  ArkamfSlicesApply* slices_apply;
} ArkamfKernels;

extern const ArkamfKernels arkamf_kernels_reference, arkamf_kernels_portable,
    arkamf_kernels_avx2, arkamf_kernels_avx512;

/* isa is at most arkamf_isa_best(). */
const ArkamfKernels* arkamf_kernels(ArkamfIsa isa);

/* Far from a source, the solution on a line decays into subnormal numbers, with
 * which many processors are slow. The first function has this thread flush them
 * to zero, where it can. It returns the mode that the second restores. */
unsigned arkamf_flush_subnormals(void);
void arkamf_restore_subnormals(unsigned mode);

#endif
