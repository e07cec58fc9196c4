/* The kernels in plain loops, one line or one point at a time. kernels.h states
 * what each computes, and the tests compare those in simd/ with these. */

#include "kernels/blocks.h"

static void apply_at(const ArkamfLines* lines, ArkamfSum sum, const double* x,
                     double* y, size_t row, size_t column) {
  const size_t point = row % lines->points;
  const size_t at = arkamf_line_offset(lines, row / lines->points, column) +
                    point * lines->point_stride;
  double Lx = 0;
  for (size_t k = 0; k <= 2 * lines->reach; k++) {
    const size_t other = row - point + arkamf_neighbour(lines, point, k);
    Lx += lines->weights[k * lines->diagonal_stride + at] *
          x[other * lines->inner + column];
  }
  const size_t u = row * lines->inner + column;
  y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] + sum.scale * Lx;
}

static size_t end_column(const ArkamfLines* lines, ArkamfWindow window) {
  const size_t end = window.end_pack * ARKAMF_PACK;
  return end < lines->inner ? end : lines->inner;
}

static void strided_apply(const ArkamfLines* lines, ArkamfSum sum,
                          const double* x, double* y, ArkamfWindow window) {
  for (size_t row = window.first_row; row < window.end_row; row++)
    for (size_t column = window.first_pack * ARKAMF_PACK;
         column < end_column(lines, window); column++)
      apply_at(lines, sum, x, y, row, column);
}

/* The pivot at a point of the line whose weights start at index line. */
static bool factor_point(const ArkamfTridiagonal* factors, size_t line,
                         size_t point) {
  const ArkamfLines* lines = factors->lines;
  const double* a = lines->weights;
  const double* b = a + lines->diagonal_stride;
  const double* c = b + lines->diagonal_stride;
  const double gamma = factors->gamma;
  double* d = factors->pivots;
  const size_t step = lines->point_stride;
  const size_t at = line + point * step;
  double coupling = 0;
  if (point > 0 && !arkamf_is_past_turn(factors->turn, point))
    coupling = gamma * a[at] * (gamma * c[at - step] * d[at - step]);
  if (point + 1 < lines->points &&
      arkamf_is_past_turn(factors->turn, point + 1))
    coupling += gamma * c[at] * (gamma * a[at + step] * d[at + step]);
  const double pivot = 1 - gamma * b[at] - coupling;
  if (!arkamf_pivot_is_safe(pivot, 1 + fabs(gamma * b[at]) + fabs(coupling)))
    return false;
  d[at] = 1 / pivot;
  return true;
}

static size_t tridiagonal_factor(const ArkamfTridiagonal* factors) {
  const ArkamfLines* lines = factors->lines;
  const size_t lanes =
      arkamf_lines_are_strided(lines) ? ARKAMF_PACK : lines->inner;
  for (size_t line = 0; line < lines->bundles * lines->bundle_size * lanes;
       line++) {
    const size_t start =
        arkamf_pattern_number(lines->points, lines->bundle_size, line / lanes) *
            lines->pattern_stride +
        line % lanes;
    for (size_t done = 0; done < lines->points; done++) {
      const size_t point = arkamf_point_to_factor(factors, done);
      if (!factor_point(factors, start, point)) return point;
    }
  }
  return ARKAMF_FACTORED;
}

/* The term of row and column that weight k gives to a substitution. */
static double term_at(const ArkamfTridiagonal* factors, size_t k,
                      const double* x, size_t row, size_t column,
                      double* pivot) {
  const ArkamfLines* lines = factors->lines;
  const size_t point = row % lines->points;
  const size_t at = arkamf_line_offset(lines, row / lines->points, column) +
                    point * lines->point_stride;
  const size_t other = row - point + arkamf_neighbour(lines, point, k);
  *pivot = factors->pivots[at];
  return factors->gamma * lines->weights[k * lines->diagonal_stride + at] *
         x[other * lines->inner + column];
}

static void strided_forward(const ArkamfTridiagonal* factors, double* x,
                            ArkamfWindow window) {
  const bool down = arkamf_is_past_turn(factors->turn, window.first_row);
  for (size_t done = 0; done < window.end_row - window.first_row; done++)
    for (size_t column = window.first_pack * ARKAMF_PACK;
         column < end_column(factors->lines, window); column++) {
      const size_t row =
          down ? window.end_row - 1 - done : window.first_row + done;
      const size_t u = row * factors->lines->inner + column;
      double d = 0;
      const double term = term_at(factors, down ? 2 : 0, x, row, column, &d);
      x[u] = d * (x[u] + term);
    }
}

static double strided_backward(const ArkamfTridiagonal* factors, double* x,
                               ArkamfUpdate update, ArkamfWindow window) {
  const bool down = !arkamf_is_past_turn(factors->turn, window.first_row);
  double total = 0;
  for (size_t done = 0; done < window.end_row - window.first_row; done++)
    for (size_t column = window.first_pack * ARKAMF_PACK;
         column < end_column(factors->lines, window); column++) {
      const size_t row =
          down ? window.end_row - 1 - done : window.first_row + done;
      const size_t u = row * factors->lines->inner + column;
      double d = 0;
      const double term = term_at(factors, down ? 2 : 0, x, row, column, &d);
      x[u] += d * term;
      if (update.target) update.target[u] += update.weight * x[u];
      total += update.target ? update.target[u] : x[u];
    }
  return total;
}

static ArkamfWindow rows_of(const ArkamfLines* lines, size_t first,
                            size_t end) {
  return (ArkamfWindow){first * lines->points, end * lines->points, 0, 1};
}

static void contiguous_apply(const ArkamfLines* lines, ArkamfSum sum,
                             const double* x, double* y, size_t first,
                             size_t end) {
  strided_apply(lines, sum, x, y, rows_of(lines, first, end));
}

static void contiguous_solve(const ArkamfTridiagonal* factors, const double* b,
                             double* x, size_t first, size_t end,
                             double* tile) {
  (void)tile;
  const ArkamfWindow window = rows_of(factors->lines, first, end);
  const size_t inner = factors->lines->inner;
  for (size_t u = window.first_row * inner; u < window.end_row * inner; u++)
    x[u] = b[u];
  strided_forward(factors, x, window);
  strided_backward(factors, x, (ArkamfUpdate){0}, window);
}

static double links_product(const ArkamfLinks* links, const double* x,
                            size_t u) {
  const size_t point = u / links->inner % links->points;
  const size_t at = arkamf_link_of(links, u);
  const double below = point > 0 ? x[u - links->inner] : 0;
  const double above = point + 1 < links->points ? x[u + links->inner] : 0;
  return links->lower[at] * (below - x[u]) + links->upper[at] * (above - x[u]);
}

static void links_apply(const ArkamfLinks* const* axes, int count,
                        ArkamfSum sum, const double* x, double* y, size_t first,
                        size_t end) {
  const size_t run = arkamf_link_run(axes[0]);
  for (size_t u = first * run; u < end * run; u++) {
    double Lx = 0;
    for (int axis = 0; axis < count; axis++)
      Lx += links_product(axes[axis], x, u);
    y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] + sum.scale * Lx;
  }
}

static void links_eliminate(const ArkamfLinkRow* row, double gamma) {
  for (size_t l = 0; l < row->count; l++) {
    const double behind = gamma * row->behind[l];
    const double ahead = gamma * row->ahead[l];
    const double pivot = 1 + ahead + behind * (1 - row->done_multipliers[l]);
    row->multipliers[l] = ahead / pivot;
    row->x[l] = (row->x[l] + behind * row->done_x[l]) / pivot;
  }
}

static double links_substitute(const ArkamfLinkRow* row, ArkamfUpdate update) {
  double total = 0;
  for (size_t l = 0; l < row->count; l++) {
    row->x[l] += row->multipliers[l] * row->done_x[l];
    if (update.target) update.target[l] += update.weight * row->x[l];
    total += update.target ? update.target[l] : row->x[l];
  }
  return total;
}

static void links_solve(const ArkamfLinks* links, double gamma, const double* b,
                        double* x, size_t first, size_t end, double* tile) {
  const size_t inner = links->inner;
  const size_t length = links->points * inner;
  for (size_t start = first * length; start < end * length; start += length) {
    const size_t at = arkamf_link_of(links, start);
    for (size_t u = start; u < start + length; u++) x[u] = b[u];
    ArkamfLinkRow row = {inner, .done_x = links->zeros,
                         .done_multipliers = links->zeros};
    for (size_t u = 0; u < length; u += inner) {
      row.x = x + start + u;
      row.multipliers = tile + u;
      row.behind = links->lower + at + u;
      row.ahead = links->upper + at + u;
      links_eliminate(&row, gamma);
      row.done_x = row.x;
      row.done_multipliers = row.multipliers;
    }
    for (size_t u = inner; u < length; u += inner) {
      row.done_x = row.x;
      row.x -= inner;
      row.multipliers -= inner;
      links_substitute(&row, (ArkamfUpdate){0});
    }
  }
}

static size_t band_factor_line(const ArkamfBand* band, size_t line) {
  const size_t n = band->points;
  for (size_t i = 0; i < n; i++) {
    double* pivot = arkamf_band_entry(band, line, i, i);
    double terms = 1 + fabs(*pivot);
    for (size_t k = i > band->reach ? i - band->reach : 0; k < i; k++) {
      double* multiplier = arkamf_band_entry(band, line, i, k);
      *multiplier *= *arkamf_band_entry(band, line, k, k);
      terms += fabs(*multiplier * *arkamf_band_entry(band, line, k, i));
      for (size_t j = k + 1; j <= k + band->reach && j < n; j++)
        *arkamf_band_entry(band, line, i, j) -=
            *multiplier * *arkamf_band_entry(band, line, k, j);
    }
    if (!arkamf_pivot_is_safe(*pivot, terms)) return arkamf_band_point(band, i);
    *pivot = 1 / *pivot;
  }
  return ARKAMF_FACTORED;
}

static size_t band_factor(const ArkamfBand* band) {
  for (size_t index = 0; index < band->bundles * band->bundle_size; index++)
    for (size_t lane = 0; lane < ARKAMF_PACK; lane++) {
      const size_t p =
          arkamf_pattern_number(band->points, band->bundle_size, index);
      const size_t refused = band_factor_line(band, p * ARKAMF_PACK + lane);
      if (refused != ARKAMF_FACTORED) return refused;
    }
  return ARKAMF_FACTORED;
}

static void band_solve_line(const ArkamfBand* band, size_t line, double* x,
                            size_t stride) {
  const size_t n = band->points;
  for (size_t i = 0; i < n; i++)
    for (size_t k = i > band->reach ? i - band->reach : 0; k < i; k++)
      x[arkamf_band_point(band, i) * stride] -=
          *arkamf_band_entry(band, line, i, k) *
          x[arkamf_band_point(band, k) * stride];
  for (size_t i = n; i-- > 0;) {
    double* own = x + arkamf_band_point(band, i) * stride;
    for (size_t j = i + 1; j <= i + band->reach && j < n; j++)
      *own -= *arkamf_band_entry(band, line, i, j) *
              x[arkamf_band_point(band, j) * stride];
    *own *= *arkamf_band_entry(band, line, i, i);
  }
}

static void band_solve(const ArkamfBand* band, const uint32_t* pattern,
                       double* x, size_t stride, size_t columns) {
  for (size_t column = 0; column < columns; column++) {
    const size_t pack = pattern[column / ARKAMF_PACK];
    band_solve_line(band, pack * ARKAMF_PACK + column % ARKAMF_PACK, x + column,
                    stride);
  }
}

static void chains_apply(const ArkamfChains* chains, ArkamfSum sum,
                         const double* x, double* y, size_t first, size_t end) {
  for (size_t u = first; u < end; u++)
    y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] +
           sum.scale * arkamf_chain_product(chains, x, u);
}

static void chains_solve(const ArkamfChainFactors* factors, double* x,
                         size_t first, size_t end) {
  for (size_t u = first; u < end; u++)
    x[u] = arkamf_chain_forward(factors, x, u);
  for (size_t u = end; u-- > first;)
    x[u] = arkamf_chain_backward(factors, x, u);
}

static void strips_apply(const ArkamfStrips* matrix, ArkamfSum sum,
                         const double* x, double* y, size_t first, size_t end) {
  for (const ArkamfStrip* strip = matrix->strips + first;
       strip < matrix->strips + end; strip++)
    for (size_t u = strip->row; u < strip[1].row; u++)
      y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] +
             sum.scale * arkamf_strip_product(matrix, strip, x, u);
}

static void transpose(const double* from, size_t from_stride, size_t rows,
                      size_t columns, double* to, size_t to_stride) {
  for (size_t i = 0; i < rows; i++)
    for (size_t j = 0; j < columns; j++)
      to[j * to_stride + i] = from[i * from_stride + j];
}

static void blocks_apply(const ArkamfBlocks* blocks, ArkamfSum sum,
                         const double* x, double* y, size_t first, size_t end) {
  for (size_t p = first; p < end; p++)
    block_apply(blocks->entries + p * blocks->stride, blocks->species, sum, x,
                y, block_start(blocks, p), blocks->inner);
}

static size_t blocks_invert(const ArkamfBlocks* blocks, double gamma,
                            size_t count, double* inverses, double* scratch) {
  const size_t n = blocks->species;
  for (size_t p = 0; p < count; p++)
    if (!block_invert(blocks->entries + p * n * n, n, gamma,
                      inverses + p * n * n, scratch))
      return p;
  return ARKAMF_FACTORED;
}

static void blocks_multiply(const ArkamfBlocks* blocks, double* x, size_t first,
                            size_t end, double* scratch) {
  for (size_t p = first; p < end; p++)
    block_multiply(blocks->entries + p * blocks->stride, blocks->species,
                   x + block_start(blocks, p), blocks->inner, scratch);
}

static void diagonals_apply(const ArkamfDiagonals* matrix, ArkamfSum sum,
                            const double* x, double* y, size_t first,
                            size_t end) {
  for (size_t u = first * matrix->run; u < end * matrix->run; u++) {
    double Lx = 0;
    for (int b = 0; b < ARKAMF_BANKS; b++) {
      const ArkamfBank* bank = &matrix->bank[b];
      const double* weights =
          arkamf_bank_weights(bank, arkamf_pack_of(matrix, u));
      for (size_t k = 0; k < bank->count; k++) {
        const size_t column = u + (size_t)bank->offset[k];
        if (column < matrix->size)
          Lx += weights[k * ARKAMF_PACK + u % matrix->run % ARKAMF_PACK] *
                x[column];
      }
    }
    y[u] = (sum.base ? sum.base[u] : 0) + sum.identity * x[u] + sum.scale * Lx;
  }
}

static double combine(size_t count, double a, const double* x, double b,
                      const double* y, double* z) {
  double total = 0;
  for (size_t u = 0; u < count; u++) {
    z[u] = a * x[u] + b * y[u];
    total += z[u];
  }
  return total;
}

static double dot(size_t count, const double* w, const double* x,
                  const double* y) {
  double total = 0;
  for (size_t u = 0; u < count; u++)
    total += w ? (w[u] * x[u]) * (w[u] * y[u]) : x[u] * y[u];
  return total;
}

static void gram_of(size_t first, size_t end, const double* w,
                    const double* const* basis, const double* b,
                    double (*gram)[ARKAMF_BASIS + 1]) {
  for (int i = 0; i < ARKAMF_BASIS; i++)
    for (int j = i; j <= ARKAMF_BASIS; j++)
      gram[i][j] += dot(end - first, w ? w + first : NULL, basis[i] + first,
                        (j < ARKAMF_BASIS ? basis[j] : b) + first);
}

static void dots(size_t count, const double* x, const double* const* others,
                 double* sums) {
  for (int k = 0; k < ARKAMF_DOTS; k++)
    sums[k] += dot(count, NULL, x, others[k]);
}

static void mix(size_t first, size_t end, const double* c,
                const double* const* basis, double* z) {
  for (size_t u = first; u < end; u++) {
    double sum = 0; /* z may be in the basis */
    for (int j = 0; j < ARKAMF_BASIS; j++) sum += c[j] * basis[j][u];
    z[u] = sum;
  }
}

static void run_residual(const ArkamfRun* run, const float* sums,
                         const double* b, const double* x, double* r) {
  for (size_t i = 0; i < run->count; i++)
    r[i] = arkamf_run_residual_at(run, sums, b, x, i);
}

static void run_forward(const ArkamfRun* run, const float* pivots,
                        const double* b, double* y) {
  for (size_t i = 0; i < run->count; i++) {
    const double before = i > 0 || run->has_before ? *(y + i - 1) : 0;
    y[i] = pivots[i] * (b[i] + run->scale * (arkamf_run_beside(run, i) +
                                             run->before[i] * before));
  }
}

static void run_backward(const ArkamfRun* run, const float* pivots, double* y,
                         double* x) {
  for (size_t i = run->count; i-- > 0;) {
    const double after = i + 1 < run->count || run->has_after ? y[i + 1] : 0;
    y[i] += pivots[i] * run->scale *
            (arkamf_run_beside(run, i) + run->after[i] * after);
    if (x) x[i] += y[i];
  }
}

static double slices_row(const ArkamfSlices* slices, const double* x,
                         size_t slice, size_t s, size_t lane) {
  double sum = 0;
  for (size_t k = slices->start[slice]; k < slices->start[slice + 1]; k++)
    for (size_t t = 0; t < slices->width; t++)
      sum += slices->values[arkamf_slices_index(slices, k, s, t) + lane] *
             x[slices->columns[k * ARKAMF_PACK + lane] +
               (slices->width > 1 ? t : s) * ARKAMF_PACK];
  return sum;
}

static void slices_apply(const ArkamfSlicesSum* sum, size_t first, size_t end) {
  const size_t m = sum->slices->species;
  for (size_t slice = first; slice < end; slice++)
    for (size_t lane = 0; lane < ARKAMF_PACK; lane++) {
      const size_t point = slice * m * ARKAMF_PACK + lane;
      for (size_t s = 0; s < m; s++) {
        const size_t u = point + s * ARKAMF_PACK;
        const double value =
            (sum->base ? sum->base[u] : 0) +
            sum->scale * slices_row(sum->slices, sum->x, slice, s, lane);
        (sum->blocks && m > 1 ? sum->scratch : sum->y)[u] = value;
      }
      if (sum->blocks && m == 1) sum->y[point] *= sum->blocks[point];
      for (size_t s = 0; sum->blocks && m > 1 && s < m; s++) {
        double value = 0;
        for (size_t t = 0; t < m; t++)
          value += sum->blocks[((slice * m + s) * m + t) * ARKAMF_PACK + lane] *
                   sum->scratch[point + t * ARKAMF_PACK];
        sum->y[point + s * ARKAMF_PACK] = value;
      }
    }
}

const ArkamfKernels arkamf_kernels_reference = {
    .isa = ARKAMF_ISA_REFERENCE,
    .contiguous_apply = contiguous_apply,
    .contiguous_factor = tridiagonal_factor,
    .contiguous_solve = contiguous_solve,
    .strided_apply = strided_apply,
    .strided_factor = tridiagonal_factor,
    .strided_forward = strided_forward,
    .strided_backward = strided_backward,
    .links_apply = links_apply,
    .links_solve = links_solve,
    .links_eliminate = links_eliminate,
    .links_substitute = links_substitute,
    .band_factor = band_factor,
    .band_solve = band_solve,
    .chains_apply = chains_apply,
    .chains_solve = chains_solve,
    .transpose = transpose,
    .blocks_apply = blocks_apply,
    .blocks_invert = blocks_invert,
    .blocks_multiply = blocks_multiply,
    .diagonals_apply = diagonals_apply,
    .strips_apply = strips_apply,
    .combine = combine,
    .dot = dot,
    .gram = gram_of,
    .mix = mix,
    .dots = dots,
    .run_residual = run_residual,
    .run_forward = run_forward,
    .run_backward = run_backward,
    .slices_apply = slices_apply,
};
