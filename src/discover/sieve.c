/* Input:  fi, and a step for each unknown.
 * Output: for each row, the columns that it depends on.
 *
 * This is group testing, for all rows at once. The columns are cut into groups,
 * and each row has a list of the groups that it may depend on: at first the one
 * group of all columns. A round halves the groups, gives each half one of k
 * colours at random, and displaces one colour after another. A row that does
 * not respond to a colour depends on no group that has it.
 *
 * In a row that depends on d groups, a false one survives a round with a chance
 * of p = 1 - exp(-d / k). So the f false ones become (2 f + d) p, which stays
 * bounded if p < 1/2. When the groups are single columns, a last round with
 * colours that differ within each row leaves just the true ones.
 *
 * The sieve asks only whether a row responds at all, so it needs no tolerance.
 * It works around a state where every unknown is displaced a little, so that a
 * product of unknowns shows even where they are zero. */

#include "discover/sieve.h"

#include <string.h>

#include "base/noise.h"

/* k / d, which makes p = 1/3. */
#define COLOURS_PER_GROUP 2.5

/* So many columns are displaced alone first. If each of them reaches too many
 * rows, fi is not local, and no memory is spent on the lists. Two are taken
 * since a single dense column does no harm. */
enum { TRIAL_COLUMNS = 2 };

/* The state around which the sieve works is this share of a step from y. So a
 * displaced unknown, at half a step or more, always differs from it. */
#define CENTRE_SHARE 0.125

enum { BYTE = 8 };

typedef struct {
  const ArkamfProbe* probe;
  double *centre, *at_centre; /* the displaced state, and the response to it */
  ArkamfLists* groups;        /* of each row */
  ArkamfLists spare;
  int shift; /* column j lies in group j >> shift */
  uint16_t* colour;
  size_t colours;
  /* Bit c % BYTE of byte c / BYTE * size + i: row i responds to colour c. */
  ArkamfBuffer responds;
  uint16_t* count; /* to how many colours each row responds */
  size_t longest;  /* the row with the largest count */
} Sieve;

static size_t group_count(const Sieve* sieve) {
  return ((sieve->probe->size - 1) >> sieve->shift) + 1;
}

/* Uneven steps, so that the weights of a difference do not cancel. */
static void displace(const ArkamfProbe* probe, size_t j) {
  probe->state[j] = probe->y[j] + probe->step[j] * fabs(arkamf_noise(j, 0));
}

static int find_centre(Sieve* sieve) {
  const ArkamfProbe* probe = sieve->probe;
  for (size_t j = 0; j < probe->size; j++)
    probe->state[j] = sieve->centre[j] =
        probe->y[j] + probe->step[j] * fabs(arkamf_noise(j, 1)) * CENTRE_SHARE;
  ARKAMF_TRY(arkamf_probe_respond(probe));
  memcpy(sieve->at_centre, probe->response, probe->size * sizeof(double));
  return ARKAMF_SUCCESS;
}

static int find_dense_columns(const Sieve* sieve, size_t* long_row) {
  const ArkamfProbe* probe = sieve->probe;
  size_t row = 0;
  for (size_t trial = 0; trial < TRIAL_COLUMNS; trial++) {
    row = arkamf_draw(trial, 1, probe->size);
    memcpy(probe->state, sieve->centre, probe->size * sizeof(double));
    displace(probe, row);
    ARKAMF_TRY(arkamf_probe_respond(probe));
    size_t rows = 0;
    for (size_t i = 0; i < probe->size; i++)
      rows += probe->response[i] != sieve->at_centre[i];
    if (rows <= ARKAMF_LONGEST_ROW) return ARKAMF_SUCCESS;
  }
  *long_row = row;
  return ARKAMF_SUCCESS;
}

/* Each run of k groups has all colours, from a random one on. Neighbours, which
 * many numberings put into the same rows, then seldom share one. */
static void draw_colours(Sieve* sieve, size_t colours, unsigned stream) {
  const size_t groups = group_count(sieve);
  sieve->colours = colours = arkamf_min(colours, groups);
  for (size_t first = 0; first < groups; first += colours) {
    size_t colour = arkamf_draw(first, stream, colours);
    for (size_t b = first; b < arkamf_min(first + colours, groups); b++) {
      sieve->colour[b] = (uint16_t)colour;
      if (++colour == colours) colour = 0;
    }
  }
}

static void note_responses(size_t size, const double* restrict response,
                           const double* restrict at_centre, unsigned bit,
                           unsigned char* restrict responds,
                           uint16_t* restrict count) {
  for (size_t i = 0; i < size; i++) {
    const unsigned differs = response[i] != at_centre[i];
    responds[i] |= (unsigned char)(differs << bit);
    count[i] = (uint16_t)(count[i] + differs);
  }
}

static int displace_colours(Sieve* sieve) {
  const ArkamfProbe* probe = sieve->probe;
  const size_t size = probe->size;
  const size_t groups = group_count(sieve);
  const size_t bytes = (sieve->colours + BYTE - 1) / BYTE;
  ARKAMF_TRY(arkamf_reserve(probe->log, &sieve->responds, bytes, size));
  unsigned char* responds = sieve->responds.data;
  memset(responds, 0, bytes * size);
  memset(sieve->count, 0, size * sizeof *sieve->count);
  for (size_t c = 0; c < sieve->colours; c++) {
    memcpy(probe->state, sieve->centre, size * sizeof(double));
    for (size_t b = 0; b < groups; b++) {
      if (sieve->colour[b] != c) continue;
      const size_t end = arkamf_min((b + 1) << sieve->shift, size);
      for (size_t j = b << sieve->shift; j < end; j++) displace(probe, j);
    }
    ARKAMF_TRY(arkamf_probe_respond(probe));
    note_responses(size, probe->response, sieve->at_centre, c % BYTE,
                   responds + c / BYTE * size, sieve->count);
  }
  for (size_t i = 0; i < size; i++)
    if (sieve->count[i] > sieve->count[sieve->longest]) sieve->longest = i;
  return ARKAMF_SUCCESS;
}

/* Keeps the groups whose colours each row responds to. The lists name groups
 * that have since been cut into `pieces`. */
static int sift(Sieve* sieve, uint32_t pieces) {
  const ArkamfProbe* probe = sieve->probe;
  ARKAMF_TRY(displace_colours(sieve));
  const ArkamfLists from = *sieve->groups;
  ARKAMF_TRY(arkamf_lists_reserve(probe->log, &sieve->spare, from.rows,
                                  pieces * arkamf_lists_entries(&from) + 1));
  const ArkamfLists to = sieve->spare;
  const unsigned char* responds = sieve->responds.data;
  const size_t groups = group_count(sieve);
  size_t kept = 0;
  for (size_t row = 0; row < from.rows; row++) {
    for (size_t e = from.start[row]; e < from.start[row + 1]; e++) {
      const size_t first = (size_t)pieces * from.index[e];
      for (size_t b = first; b < first + pieces && b < groups; b++) {
        const size_t c = sieve->colour[b];
        to.index[kept] = (uint32_t)b;
        kept += responds[c / BYTE * from.rows + row] >> c % BYTE & 1U;
      }
    }
    to.start[row + 1] = kept;
  }
  sieve->spare = from;
  *sieve->groups = to;
  return ARKAMF_SUCCESS;
}

static int sift_at_random(Sieve* sieve) {
  const double groups = fmax(sieve->count[sieve->longest], 1);
  draw_colours(sieve, (size_t)ceil(COLOURS_PER_GROUP * groups),
               (unsigned)sieve->shift);
  return sift(sieve, 2);
}

static int run(Sieve* sieve, size_t* long_row) {
  const ArkamfProbe* probe = sieve->probe;
  ArkamfLists* groups = sieve->groups;
  ARKAMF_TRY(find_centre(sieve));
  ARKAMF_TRY(find_dense_columns(sieve, long_row));
  if (*long_row != SIZE_MAX) return ARKAMF_SUCCESS;

  ARKAMF_TRY(
      arkamf_lists_reserve(probe->log, groups, probe->size, probe->size));
  for (size_t row = 0; row <= probe->size; row++) groups->start[row] = row;
  while (group_count(sieve) > 1) sieve->shift++;
  bool local = true;
  while (local && sieve->shift > 0) {
    sieve->shift--;
    ARKAMF_TRY(sift_at_random(sieve));
    local = sieve->count[sieve->longest] <= ARKAMF_LONGEST_ROW;
  }
  if (local)
    ARKAMF_TRY(arkamf_lists_colour(probe->log, groups, sieve->colour,
                                   &sieve->colours));
  if (local && sieve->colours) return sift(sieve, 1);
  *long_row = sieve->longest;
  return ARKAMF_SUCCESS;
}

int arkamf_sieve(const ArkamfProbe* probe, ArkamfLists* found,
                 size_t* long_row) {
  ArkamfLog* log = probe->log;
  const size_t size = probe->size;
  *long_row = SIZE_MAX;
  if (size >= UINT32_MAX)
    return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                       "%zu unknowns that lie on no full grid are too many to "
                       "probe. Give SUNLinSol_AMF a sparse matrix.",
                       size);
  Sieve sieve = {probe, .groups = found};
  sieve.centre = arkamf_allocate(log, size, 2 * sizeof(double));
  if (sieve.centre)
    sieve.colour = arkamf_allocate(log, size, 2 * sizeof(uint16_t));
  int status = ARKAMF_MEM_FAIL;
  if (sieve.colour) {
    sieve.at_centre = sieve.centre + size;
    sieve.count = sieve.colour + size;
    status = run(&sieve, long_row);
  }
  arkamf_lists_release(&sieve.spare);
  arkamf_release(&sieve.responds);
  free(sieve.centre);
  free(sieve.colour);
  return status;
}
