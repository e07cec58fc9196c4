#include "vector/threads.h"

#include <string.h>

#include "base/memory.h"

enum {
  MAX_PIECES = 128, /* bounds the arrays of results on the stack */
  MIN_PIECE = 4096, /* less work does not pay for waking a thread */
  CACHE_LINE = 8,   /* in doubles; no two threads write to one */
  CHUNK = 2048      /* of the common vector: in L1 while others stream past */
};

/* Each thread gets one piece. */
static int piece_count(ArkamfVectorThreads threads) {
  const size_t most = arkamf_min(threads.size / MIN_PIECE, MAX_PIECES);
  return (int)arkamf_max(arkamf_min((size_t)threads.count, most), 1);
}

static size_t piece_start(size_t size, int piece, int pieces) {
  if (piece == pieces) return size;
  return size / CACHE_LINE * (size_t)piece / (size_t)pieces * CACHE_LINE;
}

/* The operands of any of the operations. */
typedef struct {
  ArkamfVectorThreads threads;
  const ArkamfTerms* terms;
  const ArkamfMap* map;
  const double *x, *y;
  double* const* z;
  double* results; /* of each piece */
} Job;

typedef void (*Work)(const Job* job, int piece, size_t first, size_t end);

/* Returns the number of pieces. */
static int share(Work work, const Job* job) {
  const size_t size = job->threads.size;
  const int pieces = piece_count(job->threads);
  if (pieces == 1) {
    work(job, 0, 0, size);
    return 1;
  }
#ifdef _OPENMP
#pragma omp parallel for num_threads(job->threads.count) schedule(static)
#endif
  for (int piece = 0; piece < pieces; piece++)
    work(job, piece, piece_start(size, piece, pieces),
         piece_start(size, piece + 1, pieces));
  return pieces;
}

static void combine_piece(const Job* job, int piece, size_t first, size_t end) {
  (void)piece;
  const ArkamfTerms* terms = job->terms;
  double* z = *job->z;
  if (terms->count > 1 || terms->c[0] != 1)
    job->threads.kernels->combine(terms, z, first, end);
  else if (terms->x[0] != z)
    memmove(z + first, terms->x[0] + first, (end - first) * sizeof *z);
}

void arkamf_threaded_combine(ArkamfVectorThreads threads,
                             const ArkamfTerms* terms, double* z) {
  share(combine_piece, &(Job){threads, .terms = terms, .z = &z});
}

static void map_piece(const Job* job, int piece, size_t first, size_t end) {
  (void)piece;
  job->threads.kernels->map(job->map, *job->z, first, end);
}

void arkamf_threaded_map(ArkamfVectorThreads threads, ArkamfMap map,
                         double* z) {
  share(map_piece, &(Job){threads, .map = &map, .z = &z});
}

static void squares_piece(const Job* job, int piece, size_t first, size_t end) {
  job->results[piece] =
      job->threads.kernels->squares(job->x, job->y, first, end);
}

double arkamf_threaded_squares(ArkamfVectorThreads threads, const double* x,
                               const double* y) {
  double sums[MAX_PIECES];
  const int pieces =
      share(squares_piece, &(Job){threads, .x = x, .y = y, .results = sums});
  double sum = 0;
  for (int piece = 0; piece < pieces; piece++) sum += sums[piece];
  return sum;
}

static void least_piece(const Job* job, int piece, size_t first, size_t end) {
  job->results[piece] = job->threads.kernels->least(job->x, first, end);
}

double arkamf_threaded_least(ArkamfVectorThreads threads, const double* x) {
  double lowest[MAX_PIECES];
  const int pieces =
      share(least_piece, &(Job){threads, .x = x, .results = lowest});
  return threads.kernels->least(lowest, 0, (size_t)pieces);
}

static void spread_piece(const Job* job, int piece, size_t first, size_t end) {
  ArkamfTerms pair = {.c = {1}, .x = {NULL, job->x}};
  Job one = {job->threads, .terms = &pair};
  for (size_t i = first; i < end; i += CHUNK)
    for (int k = 0; k < job->terms->count; k++) {
      pair.x[0] = job->terms->x[k];
      pair.c[1] = job->terms->c[k];
      pair.count = pair.c[1] == 0 ? 1 : 2;
      one.z = job->z + k;
      combine_piece(&one, piece, i, arkamf_min(i + CHUNK, end));
    }
}

void arkamf_threaded_spread(ArkamfVectorThreads threads, const double* common,
                            const ArkamfTerms* terms, double* const* z) {
  share(spread_piece, &(Job){threads, .terms = terms, .x = common, .z = z});
}

static void dots_piece(const Job* job, int piece, size_t first, size_t end) {
  const ArkamfTerms* terms = job->terms;
  double dots[ARKAMF_MAX_TERMS] = {0};
  for (size_t i = first; i < end; i += CHUNK)
    for (int k = 0; k < terms->count; k++)
      dots[k] += job->threads.kernels->dot(job->x, terms->x[k], i,
                                           arkamf_min(i + CHUNK, end));
  memcpy(job->results + (size_t)piece * ARKAMF_MAX_TERMS, dots, sizeof dots);
}

void arkamf_threaded_dots(ArkamfVectorThreads threads, const double* common,
                          const ArkamfTerms* terms, double* dots) {
  double sums[MAX_PIECES * ARKAMF_MAX_TERMS];
  const int pieces = share(dots_piece, &(Job){threads, .terms = terms,
                                              .x = common, .results = sums});
  for (int k = 0; k < terms->count; k++) {
    dots[k] = 0;
    for (int piece = 0; piece < pieces; piece++)
      dots[k] += sums[piece * ARKAMF_MAX_TERMS + k];
  }
}
