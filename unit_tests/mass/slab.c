#define _POSIX_C_SOURCE 200809L /* for fmemopen */

#include "slab.h"

#include <stdlib.h>

#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

/* Between the points i - 1 and i of an axis. */
static double spacing(const Slab* slab, int axis, sunindextype i) {
  const double n = (double)slab->points[axis];
  if (slab->closed && (i == 0 || i == slab->points[axis])) return 0;
  return pow(10, -slab->grading * (double)i / n) / (n + 1);
}

/* The entries of one dimension, from point i to point i + step. */
static SlabTerm along(const Slab* slab, int axis, sunindextype i, int step) {
  SlabTerm term = {.mass = slab->points[axis] == 1 && step == 0};
  for (int side = -1; side <= 1 && slab->points[axis] > 1; side += 2) {
    const double h = spacing(slab, axis, i + (side > 0));
    if (h == 0 || step == -side) continue;
    term.stiffness += (step ? -1 : 1) / h;
    term.mass += slab->elements ? h / (step ? 6 : 3) : step ? 0 : h / 2;
  }
  return term;
}

static void add_row(Slab* slab, sunindextype row, double capacity) {
  for (int place = 0; place < 27; place++) {
    SlabTerm term = {row, row, .mass = slab->unit};
    sunindextype stride = 1;
    bool inside = true;
    for (int axis = 0, rest = place; axis < 3; axis++, rest /= 3) {
      const int step = rest % 3 - 1;
      const sunindextype i = row / stride % slab->points[axis];
      const SlabTerm factor = along(slab, axis, i, step);
      inside &= i + step >= 0 && i + step < slab->points[axis];
      term.column += step * stride;
      term.stiffness =
          term.stiffness * factor.mass + term.mass * factor.stiffness;
      term.mass *= factor.mass;
      stride *= slab->points[axis];
    }
    if (!inside || (term.mass == 0 && term.stiffness == 0)) continue;
    term.mass *= capacity;
    slab->lumped[row] += term.mass;
    slab->terms[slab->count++] = term;
    if (term.column - row > slab->band) slab->band = term.column - row;
  }
}

static bool is_in_block(const Slab* slab, sunindextype u) {
  const sunindextype* n = slab->points;
  return 5 * (u % n[0]) / n[0] == 2 && 5 * (u / n[0] % n[1]) / n[1] == 2;
}

static void add_block(Slab* slab) {
  for (SlabTerm* own = slab->terms; own < slab->terms + slab->count; own++) {
    if (own->row != own->column || !is_in_block(slab, own->row)) continue;
    /* A row in the middle has at most 13 terms to each side of its own. */
    for (SlabTerm* link = own - 13; link <= own + 13; link++) {
      if (link == own || link->row != own->row ||
          !is_in_block(slab, link->column))
        continue;
      own->stiffness -= slab->contrast * link->stiffness;
      link->stiffness *= 1 + slab->contrast;
    }
  }
}

static int compare_terms(const void* a, const void* b) {
  const SlabTerm* p = a;
  const SlabTerm* q = b;
  return (int)(p->row != q->row ? p->row - q->row : p->column - q->column);
}

static void renumber(const sunindextype* number, size_t size, double** values) {
  double* moved = calloc(size, sizeof *moved);
  for (size_t u = 0; u < size; u++) moved[number[u]] = (*values)[u];
  free(*values);
  *values = moved;
}

static void shuffle(Slab* slab, uint64_t* seed) {
  const size_t size = (size_t)slab->size;
  sunindextype* number = calloc(size, sizeof *number);
  for (size_t u = 0; u < size; u++) {
    const size_t other = random_below(seed, u + 1);
    number[u] = number[other];
    number[other] = (sunindextype)u;
  }
  for (SlabTerm* term = slab->terms; term < slab->terms + slab->count; term++) {
    term->row = number[term->row];
    term->column = number[term->column];
  }
  qsort(slab->terms, slab->count, sizeof *slab->terms, compare_terms);
  renumber(number, size, &slab->lumped);
  renumber(number, size, &slab->shape);
  free(number);
}

void slab_open(Slab* slab) {
  sunindextype* n = slab->points;
  if (!n[0]) n[0] = 16, n[1] = 13;
  if (!n[2]) n[2] = 1;
  if (slab->unit == 0) slab->unit = 1;
  slab->size = n[0] * n[1] * n[2];
  slab->terms = calloc(27 * (size_t)slab->size, sizeof *slab->terms);
  slab->lumped = calloc((size_t)slab->size, sizeof *slab->lumped);
  slab->shape = calloc((size_t)slab->size, sizeof *slab->shape);
  uint64_t seed = 5;
  for (sunindextype u = 0; u < slab->size; u++) {
    add_row(slab, u, pow(10, slab->scatter * random_between(&seed, -.5, .5)));
    const double a = (double)(u % n[0] + 1) / (double)(n[0] + 1);
    const double b = (double)(u / n[0] % n[1] + 1) / (double)(n[1] + 1);
    const sunindextype plane = u / n[0] / n[1];
    const double c = (double)(plane + 1) / (double)(n[2] + 1);
    slab->shape[u] =
        48 * a * (1 - a) * b * (1 - b) * c * (1 - c) * (1 + a * sin(7 * b));
  }
  if (slab->contrast > 0) add_block(slab);
  if (slab->shuffled) shuffle(slab, &seed);
}

void slab_close(Slab* slab) {
  free(slab->terms);
  free(slab->lumped);
  free(slab->shape);
}

N_Vector slab_start(const Slab* slab, SUNContext ctx) {
  N_Vector y = N_VNew_Serial(slab->size, ctx);
  memcpy(NV_DATA_S(y), slab->shape, (size_t)slab->size * sizeof(double));
  return y;
}

SUNMatrix slab_matrix(const Slab* slab, Storage storage, SUNContext ctx) {
  const sunindextype n = slab->size;
  if (storage == DENSE) return SUNDenseMatrix(n, n, ctx);
  if (storage == BAND) return SUNBandMatrix(n, slab->band, slab->band, ctx);
  return SUNSparseMatrix(n, n, (sunindextype)slab->count, SUN_CSR_MAT, ctx);
}

void slab_fill(const Slab* slab, double of_mass, double of_rhs, N_Vector y,
               SUNMatrix A) {
  const SUNMatrix_ID kind = SUNMatGetID(A);
  SUNMatZero(A);
  for (size_t e = 0; e < slab->count; e++) {
    const SlabTerm* term = &slab->terms[e];
    double value = of_mass * term->mass - of_rhs * term->stiffness;
    if (y && term->row == term->column)
      value -= of_rhs * 3 * slab->cubic * slab->lumped[term->row] *
               pow(NV_DATA_S(y)[term->row], 2);
    if (kind == SUNMATRIX_DENSE) {
      SM_ELEMENT_D(A, term->row, term->column) = value;
    } else if (kind == SUNMATRIX_BAND) {
      SM_ELEMENT_B(A, term->row, term->column) = value;
    } else {
      SM_INDEXVALS_S(A)[e] = term->column;
      SM_DATA_S(A)[e] = value;
      SM_INDEXPTRS_S(A)[term->row + 1] = (sunindextype)e + 1;
    }
  }
}

int slab_rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  const Slab* slab = data;
  const double* v = NV_DATA_S(y);
  double* rates = NV_DATA_S(f);
  const double source = slab->closed ? 0 : 20 * cos(20 * t);
  for (sunindextype u = 0; u < slab->size; u++)
    rates[u] = slab->lumped[u] *
               (source * slab->shape[u] - slab->cubic * v[u] * v[u] * v[u]);
  for (const SlabTerm* term = slab->terms; term < slab->terms + slab->count;
       term++)
    rates[term->row] -= term->stiffness * v[term->column];
  return 0;
}

int slab_mass_times(N_Vector v, N_Vector Mv, sunrealtype t, void* data) {
  const Slab* slab = data;
  const double* from = NV_DATA_S(v);
  double* to = NV_DATA_S(Mv);
  N_VConst(0, Mv);
  for (const SlabTerm* term = slab->terms; term < slab->terms + slab->count;
       term++)
    to[term->row] += (1 + slab->drift * t) * term->mass * from[term->column];
  return 0;
}

double slab_heat(const Slab* slab, N_Vector y) {
  double heat = 0;
  for (size_t e = 0; e < slab->count; e++)
    heat += slab->terms[e].mass * NV_DATA_S(y)[slab->terms[e].column];
  return heat;
}

Work work_of(SUNLinearSolver S) {
  Work work = {0};
  if (!S || SUNLinSolGetID(S) != SUNLINEARSOLVER_CUSTOM) return work;
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_SOLVES, &work.solves);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_EXACT_SOLVES, &work.exact);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_KLU_SOLVES, &work.by_klu);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_COARSE_CYCLES, &work.coarse_cycles);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_FAILED_SOLVES, &work.failed);
  SUNLinSol_AMFGetCount(S, ARKAMF_COUNT_SWEEPS, &work.sweeps);
  work.sweeps_a_solve = (double)work.sweeps / (double)work.solves;
  FILE* text = fmemopen(work.split, sizeof work.split - 1, "w");
  SUNLinSol_AMFPrintSplit(S, text);
  (void)fclose(text);
  return work;
}
