#include "totals/regions.h"

#include <string.h>

#define PRODUCT ((ArkamfSum){.scale = 1})

/* Afterwards scratch.y is zero exactly in the rows of L that are zero. */
static int apply_to_noise(ArkamfOperator* op, ArkamfScratch scratch) {
  for (size_t u = 0; u < op->space.size; u++)
    scratch.x[u] = arkamf_plain_noise(u, 0);
  return arkamf_operator_apply(op, PRODUCT, scratch.x, scratch.y);
}

/* With the same noise on all ranks, the defects of two subdomains could cancel.
 * So each draws from a stream that is a hash of its product. */
static unsigned stream_from(const ArkamfSpace* space, const double* product) {
  if (!arkamf_space_is_spread(space)) return 0;
  uint64_t hash = 0;
  for (size_t u = 0; u < space->size; u++) {
    uint64_t bits = 0;
    memcpy(&bits, &product[u], sizeof bits);
    hash = (hash ^ hash >> 32 ^ bits) * 0x9E3779B97F4A7C15U;
  }
  return (unsigned)(hash >> 32);
}

static int reserve_tables(ArkamfLog* log, ArkamfRegions* regions) {
  regions->basin_of = arkamf_allocate(log, regions->count + 1, sizeof(size_t));
  if (!regions->basin_of) return ARKAMF_MEM_FAIL;
  regions->basins =
      arkamf_allocate(log, regions->basin_count + 1, sizeof(ArkamfBasin));
  return regions->basins ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL;
}

/* Gives the basins, whose sizes are set, their places. */
static void lay_out(ArkamfRegions* regions) {
  size_t next = 0;
  for (size_t b = 0; b < regions->basin_count; b++) {
    ArkamfBasin* basin = &regions->basins[b];
    basin->first = next;
    basin->matrix = regions->matrix_entries;
    for (size_t position = 0; position < basin->size; position++)
      regions->basin_of[next++] = b;
    regions->matrix_entries += basin->size * basin->size;
    regions->widest = arkamf_max(regions->widest, basin->size);
  }
}

static int label_species(ArkamfOperator* op, ArkamfRegions* regions) {
  const size_t size = op->space.size;
  const size_t species = arkamf_species_count(&op->grid);
  const size_t run = species > 1 ? op->grid.species_stride : size;
  arkamf_regions_release(regions);
  regions->count = species;
  regions->basin_count = 1;
  ARKAMF_TRY(reserve_tables(&op->space.log, regions));
  regions->basins[0].size = species;
  lay_out(regions);
  regions->of_unknown =
      arkamf_allocate(&op->space.log, size, sizeof(sunindextype));
  if (!regions->of_unknown) return ARKAMF_MEM_FAIL;
  for (size_t u = 0; species > 1 && u < size;)
    for (size_t s = 0; s < species; s++)
      for (size_t i = 0; i < run; i++)
        regions->of_unknown[u++] = (sunindextype)s;
  return ARKAMF_SUCCESS;
}

int arkamf_regions_of_species(ArkamfOperator* op, ArkamfScratch scratch,
                              ArkamfRegions* regions) {
  ARKAMF_TRY(arkamf_agree(&op->space, label_species(op, regions)));
  if (arkamf_space_is_spread(&op->space))
    ARKAMF_TRY(apply_to_noise(op, scratch));
  regions->stream = stream_from(&op->space, scratch.y);
  return ARKAMF_SUCCESS;
}

static size_t root_of(size_t* parent, size_t u) {
  while (parent[u] != u) u = parent[u] = parent[parent[u]];
  return u;
}

/* Overwrites parent with each unknown's basin, or SIZE_MAX for none. */
static size_t number_basins(const ArkamfCsr* entries, const sunindextype* label,
                            size_t* parent, unsigned char* linked) {
  for (size_t u = 0; u < entries->rows; u++) parent[u] = u;
  for (size_t u = 0; u < entries->rows; u++)
    for (sunindextype e = entries->start[u]; e < entries->start[u + 1]; e++) {
      const size_t v = (size_t)entries->column[e];
      if (v == u || entries->value[e] == 0 || label[u] < 0 || label[v] < 0)
        continue;
      const size_t a = root_of(parent, u);
      const size_t b = root_of(parent, v);
      parent[arkamf_max(a, b)] = arkamf_min(a, b);
      linked[u] = linked[v] = 1;
    }
  /* A parent comes before its children, and so has its number already. */
  size_t count = 0;
  for (size_t u = 0; u < entries->rows; u++)
    if (!linked[u])
      parent[u] = SIZE_MAX;
    else
      parent[u] = parent[u] == u ? count++ : parent[parent[u]];
  return count;
}

/* Turns the labels from species into regions. number has a zero for each basin
 * and species. */
static int number_regions(ArkamfSpace* space, const size_t* basin_of_unknown,
                          size_t basin_count, size_t* number,
                          ArkamfRegions* regions) {
  const size_t species = regions->count;
  sunindextype* label = regions->of_unknown;
  for (size_t u = 0; u < space->size; u++)
    if (basin_of_unknown[u] != SIZE_MAX)
      number[basin_of_unknown[u] * species + (size_t)label[u]] = 1;
  free(regions->basin_of);
  free(regions->basins);
  *regions = (ArkamfRegions){.basin_count = basin_count,
                             .frozen = regions->frozen,
                             .of_unknown = label};
  for (size_t i = 0; i < basin_count * species; i++)
    if (number[i]) number[i] = ++regions->count;
  ARKAMF_TRY(reserve_tables(&space->log, regions));
  for (size_t b = 0; b < basin_count; b++)
    for (size_t s = 0; s < species; s++)
      regions->basins[b].size += number[b * species + s] > 0;
  lay_out(regions);
  for (size_t u = 0; u < space->size; u++) {
    const size_t b = basin_of_unknown[u];
    if (b != SIZE_MAX)
      label[u] = (sunindextype)number[b * species + (size_t)label[u]] - 1;
    else if (label[u] != ARKAMF_FROZEN)
      label[u] = ARKAMF_ALONE;
  }
  return ARKAMF_SUCCESS;
}

static int divide_into_basins(ArkamfSpace* space, const ArkamfCsr* entries,
                              ArkamfRegions* regions) {
  ArkamfLog* log = &space->log;
  size_t* basin = arkamf_allocate(log, space->size, sizeof *basin);
  unsigned char* linked = basin ? arkamf_allocate(log, space->size, 1) : NULL;
  size_t* number = NULL;
  int status = ARKAMF_MEM_FAIL;
  if (linked) {
    const size_t count =
        number_basins(entries, regions->of_unknown, basin, linked);
    number = arkamf_allocate(log, count + 1, regions->count * sizeof *number);
    if (number) status = number_regions(space, basin, count, number, regions);
  }
  free(basin);
  free(linked);
  free(number);
  return status;
}

int arkamf_regions_find(ArkamfOperator* op, const ArkamfCsr* entries,
                        ArkamfScratch scratch, ArkamfRegions* regions) {
  ARKAMF_TRY(arkamf_agree(&op->space, label_species(op, regions)));
  ARKAMF_TRY(apply_to_noise(op, scratch));
  regions->stream = stream_from(&op->space, scratch.y);
  for (size_t u = 0; u < op->space.size; u++)
    if (scratch.y[u] == 0) {
      regions->of_unknown[u] = ARKAMF_FROZEN;
      regions->frozen++;
    }
  if (!entries) return ARKAMF_SUCCESS;
  return divide_into_basins(&op->space, entries, regions);
}

/* A power of two for an unknown's basin, which differs from those of the basins
 * with nearby numbers. */
static double marker(const ArkamfRegions* regions, size_t unknown) {
  enum { MARKERS = 31 }; /* powers that fit an unsigned int */
  const size_t basin = arkamf_basin_at(regions, unknown);
  if (basin != SIZE_MAX) return (double)(1U << basin % MARKERS);
  return regions->of_unknown[unknown] == ARKAMF_FROZEN ? 0 : -1;
}

/* Let D be diagonal, with the markers. While no entry joins two basins, L D = D
 * L, and to the bit, since D scales by powers of two. So this compares x'L x
 * with (D x)' D^-2 L (D x). */
static int check_apart(const ArkamfRegions* regions, ArkamfOperator* op,
                       ArkamfScratch scratch, bool* apart) {
  double hash[2] = {0};
  for (int marked = 0; marked < 2; marked++) {
    for (size_t u = 0; u < op->space.size; u++) {
      const double mark = marker(regions, u);
      scratch.x[u] = arkamf_plain_noise(u, 0) * (marked ? mark : mark != 0);
    }
    ARKAMF_TRY(arkamf_operator_apply(op, PRODUCT, scratch.x, scratch.y));
    for (size_t u = 0; u < op->space.size; u++) {
      const double mark = marker(regions, u);
      if (mark != 0)
        hash[marked] +=
            scratch.x[u] * scratch.y[u] / (marked ? mark * mark : 1);
    }
  }
  *apart = hash[0] == hash[1];
  return ARKAMF_SUCCESS;
}

int arkamf_regions_check(const ArkamfRegions* regions, ArkamfOperator* op,
                         ArkamfScratch scratch, bool* valid) {
  ARKAMF_TRY(apply_to_noise(op, scratch));
  bool changed = false;
  bool divided = regions->basin_count > 1;
  for (size_t u = 0; u < op->space.size; u++) {
    changed |= (scratch.y[u] == 0) != (regions->of_unknown[u] == ARKAMF_FROZEN);
    divided |= regions->of_unknown[u] == ARKAMF_ALONE;
  }
  *valid = !arkamf_anywhere(&op->space, changed);
  if (!*valid || !divided) return ARKAMF_SUCCESS;
  return check_apart(regions, op, scratch, valid);
}

/* Four chains of additions, which the processor overlaps. */
static void sum_all(size_t size, const double* volumes, const double* v,
                    double* sum, double* squares) {
  enum { CHAINS = 4 };
  double sums[CHAINS] = {0};
  double square[CHAINS] = {0};
  size_t u = 0;
  for (; u + CHAINS <= size; u += CHAINS)
    for (size_t k = 0; k < CHAINS; k++) {
      const double term = volumes ? volumes[u + k] * v[u + k] : v[u + k];
      sums[k] += term;
      square[k] += term * term;
    }
  for (; u < size; u++) {
    const double term = volumes ? volumes[u] * v[u] : v[u];
    sums[0] += term;
    square[0] += term * term;
  }
  *sum += sums[0] + sums[1] + sums[2] + sums[3];
  if (squares) *squares += square[0] + square[1] + square[2] + square[3];
}

void arkamf_regions_sum(const ArkamfRegions* regions, const ArkamfSpace* space,
                        const double* volumes, const double* v, double* sums,
                        double* squares) {
  const sunindextype* label = regions->of_unknown;
  memset(sums, 0, regions->count * sizeof *sums);
  if (squares) memset(squares, 0, regions->count * sizeof *squares);
  for (size_t u = 0, end = 0; u < space->size; u = end) {
    const sunindextype region = label[u];
    end = arkamf_run_end(regions, u, space->size);
    if (region < 0) continue;
    if (end > u + 1) {
      sum_all(end - u, volumes ? volumes + u : NULL, v + u, &sums[region],
              squares ? &squares[region] : NULL);
      continue;
    }
    const double term = volumes ? volumes[u] * v[u] : v[u];
    sums[region] += term;
    if (squares) squares[region] += term * term;
  }
  arkamf_reduce_all(space, ARKAMF_REDUCE_SUM, sums, (int)regions->count);
  if (squares)
    arkamf_reduce_all(space, ARKAMF_REDUCE_SUM, squares, (int)regions->count);
}

size_t arkamf_regions_bytes(const ArkamfRegions* regions, size_t unknowns) {
  if (!regions->of_unknown) return 0;
  return unknowns * sizeof(sunindextype) + regions->count * sizeof(size_t) +
         regions->basin_count * sizeof(ArkamfBasin);
}

void arkamf_regions_release(ArkamfRegions* regions) {
  free(regions->of_unknown);
  free(regions->basin_of);
  free(regions->basins);
  *regions = (ArkamfRegions){0};
}
