/* The reduced system of reduced.h, in ceil(log2 P) rounds of messages, for P
 * ranks.
 *
 * Each cut between subdomains has 2 r unknowns z, the tips on both its sides. A
 * run of adjacent subdomains, at first a single one, is known by 2 r equations
 * in the cuts at its ends:
 *   A z_lower + B z_upper = f.
 * In a round, two adjacent runs trade their equations. Each of their ranks
 * eliminates the cut between them, with pivoting among all 4 r, and is left
 * with the equations of the joined run. It also keeps its own ghosts expressed
 * by that run's ends, so nothing has to be sent back. At the end the two cuts
 * are one, and are eliminated too. That holds on an open line as well, whose
 * ends are tied by weights of zero.
 *
 * This is Gaussian elimination with partial pivoting on the whole system, with
 * its columns in the order of nested dissection: no run need be regular on its
 * own. A factorization trades A and B, and a solve trades f. */

#include <string.h>

#include "mpi/reduced.h"

enum { MOST_ROUNDS = 32 }; /* ranks are counted in an int */

typedef struct {
  ArkamfPartners partners;
  size_t side; /* of this rank's run on which the other lies */
} Round;

/* Halves the chain again and again, so the last round comes first. Where the
 * lower half has one rank more, the last of the upper half serves two. */
static size_t plan(const ArkamfFaces* faces, Round* rounds) {
  const int rank = arkamf_faces_chain(faces)->rank;
  size_t count = 0;
  for (int first = 0, end = arkamf_faces_chain(faces)->count;
       end - first > 1;) {
    const int half = (end - first + 1) / 2;
    const int middle = first + half;
    const bool lower = rank < middle;
    const int other = lower ? rank + half : rank - half;
    const bool serves_two = rank == end - 1 && other < middle - 1;
    rounds[count++] = (Round){{other < end ? other : end - 1,
                               {other < end ? other : MPI_PROC_NULL,
                                serves_two ? middle - 1 : MPI_PROC_NULL}},
                              lower};
    *(lower ? &end : &first) = middle;
  }
  return count;
}

/* The unknowns are those of the middle cut, the lower end and the upper end. */
static ArkamfTableau tableau_for(const ArkamfFaces* faces, bool last) {
  const size_t n = 2 * faces->reach;
  return (ArkamfTableau){.equations = 2 * n,
                         .outputs = n,
                         .unknowns = (last ? 2 : 3) * n,
                         .eliminated = (last ? 2 : 1) * n};
}

/* Of all lines' rows [A B]. */
static size_t rows_size(const ArkamfFaces* faces) {
  return 8 * faces->reach * faces->reach * faces->lines;
}

static size_t scratch_size(const ArkamfFaces* faces) {
  return 3 * rows_size(faces) + arkamf_tableau_size(tableau_for(faces, false));
}

/* Rows [A B], as [line][row][column], in the order of the tableau. */
enum { OWN, OTHER, GHOSTS };

typedef struct {
  ArkamfMapSource source;
  double* rows[3];
  size_t side;
} Merger;

static void fill(const void* data, size_t line) {
  const Merger* merger = data;
  const ArkamfTableau* tableau = &merger->source.tableau;
  const size_t n = tableau->outputs;
  const size_t ends[2] = {n, tableau->unknowns - n};
  for (size_t kind = OWN; kind <= GHOSTS; kind++) {
    const size_t inner = kind == OTHER ? 1 - merger->side : merger->side;
    const double* from = merger->rows[kind] + line * merger->source.size;
    for (size_t i = kind * n; i < kind * n + n; i++)
      for (size_t end = 0; end < 2; end++, from += n)
        memcpy(arkamf_tableau_row(tableau, i) + (end == inner ? 0 : ends[end]),
               from, n * sizeof *from);
  }
}

/* Stores the joined run's equations and the ghosts' rows for the next round. */
static void keep(const void* data, size_t line) {
  const Merger* merger = data;
  const ArkamfTableau* tableau = &merger->source.tableau;
  const size_t n = tableau->outputs;
  const size_t bytes = 2 * n * sizeof(double);
  for (size_t i = 0; i < n; i++) {
    const size_t at = (line * n + i) * 2 * n;
    memcpy(merger->rows[OWN] + at, arkamf_tableau_row(tableau, n + i) + n,
           bytes);
    memcpy(merger->rows[GHOSTS] + at,
           arkamf_tableau_row(tableau, 2 * n + i) + n, bytes);
  }
}

/* A subdomain's two cuts are its lower ghosts, its tips, and its upper ghosts.
 */
static void start_rows(const ArkamfFaces* faces, ArkamfResponses M, double* own,
                       double* ghosts) {
  const size_t r = faces->reach;
  memset(own, 0, rows_size(faces) * sizeof *own);
  memset(ghosts, 0, rows_size(faces) * sizeof *ghosts);
  for (size_t line = 0; line < faces->lines; line++)
    for (size_t i = 0; i < 2 * r; i++, own += 4 * r, ghosts += 4 * r) {
      own[r + i] = 1;
      for (size_t j = 0; j < 2 * r; j++)
        own[j < r ? j : 2 * r + j] = -M.entry(M.data, line, i, j);
      ghosts[i < r ? i : 2 * r + i] = -1;
    }
}

static int factor(ArkamfLog* log, const ArkamfFaces* faces, ArkamfResponses M,
                  ArkamfMaps* maps, double* scratch) {
  const size_t size = rows_size(faces);
  Merger merger = {
      .source = {.size = size / faces->lines, .fill = fill, .data = &merger}};
  for (size_t kind = OWN; kind <= GHOSTS; kind++)
    merger.source.inputs[kind] = merger.rows[kind] = scratch + kind * size;
  start_rows(faces, M, merger.rows[OWN], merger.rows[GHOSTS]);
  Round rounds[MOST_ROUNDS];
  int status = ARKAMF_SUCCESS;
  for (size_t k = plan(faces, rounds); k-- > 0;) {
    arkamf_chain_trade(faces->partition, faces->axis, rounds[k].partners,
                       merger.rows[OWN], merger.rows[OTHER], size);
    merger.side = rounds[k].side;
    merger.source.tableau = tableau_for(faces, k == 0);
    merger.source.tableau.entries = scratch + 3 * size;
    merger.source.keep = k == 0 ? NULL : keep;
    if (status == ARKAMF_SUCCESS)
      status = arkamf_maps_derive(log, faces, &merger.source, &maps[k]);
  }
  return status;
}

/* A round's map gives the joined run's f, unless it is the last, and then what
 * the round adds to the ghosts. */
static void solve(const ArkamfFaces* faces, const ArkamfMaps* maps,
                  double* scratch, double* ghosts) {
  const size_t n = 2 * faces->reach;
  double* f = faces->sent;
  Round rounds[MOST_ROUNDS];
  for (size_t k = plan(faces, rounds); k-- > 0;) {
    arkamf_chain_trade(faces->partition, faces->axis, rounds[k].partners, f,
                       faces->received, n * faces->lines);
    arkamf_maps_add(&maps[k], maps[k].rows - n, maps[k].rows, f,
                    faces->received, ghosts);
    if (k == 0) break;
    double* joined = f == scratch ? faces->sent : scratch;
    memset(joined, 0, n * faces->lines * sizeof *joined);
    arkamf_maps_add(&maps[k], 0, n, f, faces->received, joined);
    f = joined;
  }
}

const ArkamfReducedMethod arkamf_in_rounds = {scratch_size, factor, solve};
