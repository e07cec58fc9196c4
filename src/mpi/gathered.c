/* The input is the last coarse level A of a hierarchy across ranks. The output
 * is a part whose solve approximates A^-1 b on fewer ranks.
 *
 * Consecutive ranks form a team, whose first is its leader. The leader numbers
 * the team's unknowns rank by rank, without padding and with the species
 * interleaved. It holds the level as an operator with L = I - A and gamma = 1,
 * so the entries are gathered anew when the true gamma changes. A solve gathers
 * b on the leaders, runs their hierarchy, and scatters the result. */

#include "mpi/gathered.h"

#include "coarse/outer.h"
#include "coarse/transfer.h"
#include "mpi/bordered.h"
#include "mpi/partition.h"
#include "parts/sparse.h"

/* What each member of a team sends, and where the leader puts it. */
typedef struct {
  int count[ARKAMF_TEAM], first[ARKAMF_TEAM + 1];
} Shares;

typedef struct {
  ArkamfPart part;
  ArkamfPartition team, leaders;
  int teams;
  size_t size;       /* of this rank's unknowns */
  uint32_t* address; /* of each of them in the level */
  uint32_t* number;  /* of each address in the team */
  Shares unknowns;
  double *own, *all; /* a vector of this rank, and on a leader of the team */
  size_t bytes;
  /* Of a leader. */
  ArkamfOperator op;
  ArkamfCoarseMatrix matrix;
  ArkamfHierarchy hierarchy;
} GatheredPart;

static bool leads(const GatheredPart* self) {
  return self->team.rank == 0;
}

static void note(const GatheredPart* self, int code) {
  arkamf_note_mpi(arkamf_partition_of(self->part.space), code);
}

static Shares share(const GatheredPart* self, size_t count) {
  Shares shares = {0};
  note(self, MPI_Allgather(&(int){(int)count}, 1, MPI_INT, shares.count, 1,
                           MPI_INT, self->team.comm));
  for (int k = 0; k < ARKAMF_TEAM; k++)
    shares.first[k + 1] = shares.first[k] + shares.count[k];
  return shares;
}

static int solve(ArkamfPart* part, int kind, double* x, ArkamfRange range) {
  (void)range;
  GatheredPart* self = (GatheredPart*)part;
  const Shares* shares = &self->unknowns;
  for (size_t u = 0; u < self->size; u++) self->own[u] = x[self->address[u]];
  note(self, MPI_Gatherv(self->own, (int)self->size, MPI_DOUBLE, self->all,
                         shares->count, shares->first, MPI_DOUBLE, 0,
                         self->team.comm));
  if (leads(self)) {
    const ArkamfTransfer transfer =
        arkamf_first_transfer(&self->hierarchy, &self->op.space);
    arkamf_restrict(&transfer, self->all);
    arkamf_hierarchy_solve(&self->hierarchy, &self->matrix,
                           (ArkamfCoarseKind)kind);
    arkamf_prolong(&transfer, false, self->all);
    note(self, self->leaders.error);
  }
  note(self, MPI_Scatterv(self->all, shares->count, shares->first, MPI_DOUBLE,
                          self->own, (int)self->size, MPI_DOUBLE, 0,
                          self->team.comm));
  for (size_t u = 0; u < self->size; u++) x[self->address[u]] = self->own[u];
  return ARKAMF_SUCCESS;
}

static void describe(const ArkamfPart* part, FILE* file) {
  const GatheredPart* self = (const GatheredPart*)part;
  (void)fprintf(file, "gathered onto %d rank%s", self->teams,
                self->teams == 1 ? "" : "s");
  if (leads(self)) arkamf_hierarchy_describe(&self->hierarchy, 0, file);
}

static size_t bytes(const ArkamfPart* part) {
  const GatheredPart* self = (const GatheredPart*)part;
  return sizeof *self + self->bytes + arkamf_operator_bytes(&self->op) +
         arkamf_border_bytes(&self->matrix.border) +
         arkamf_hierarchy_bytes(&self->hierarchy);
}

static void destroy(ArkamfPart* part) {
  GatheredPart* self = (GatheredPart*)part;
  arkamf_hierarchy_release(&self->hierarchy);
  arkamf_release(&self->matrix.batch.buffer);
  arkamf_border_release(&self->matrix.border);
  arkamf_part_destroy(self->op.rest);
  if (self->team.comm != MPI_COMM_NULL) arkamf_partition_close(&self->team);
  if (self->leaders.comm != MPI_COMM_NULL)
    arkamf_partition_close(&self->leaders);
  void* arrays[] = {self->address, self->number, self->own, self->all};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
}

static const ArkamfPartOps gathered_ops = {
    .solve = solve, .describe = describe, .bytes = bytes, .destroy = destroy};

static int form_teams(GatheredPart* self) {
  ArkamfSpace* space = self->part.space;
  const ArkamfPartition* all = arkamf_partition_of(space);
  self->teams = (space->distribution.ranks + ARKAMF_TEAM - 1) / ARKAMF_TEAM;
  self->team.comm = self->leaders.comm = MPI_COMM_NULL;
  self->team.rank = all->rank % ARKAMF_TEAM;
  self->leaders.rank = all->rank / ARKAMF_TEAM;
  note(self, MPI_Comm_split(all->comm, self->leaders.rank, all->rank,
                            &self->team.comm));
  note(self, MPI_Comm_split(all->comm, leads(self) ? 0 : MPI_UNDEFINED,
                            all->rank, &self->leaders.comm));
  return arkamf_agree(space, ARKAMF_SUCCESS);
}

static int number_unknowns(GatheredPart* self, const ArkamfLevel* level) {
  ArkamfLog* log = &self->part.space->log;
  const size_t slice = level->species * ARKAMF_PACK;
  self->size = level->points * level->species;
  self->unknowns = share(self, self->size);
  const size_t all =
      leads(self) ? (size_t)self->unknowns.first[ARKAMF_TEAM] : 0;
  ARKAMF_NEW_COUNTED(log, self->address, self->size, self->bytes);
  ARKAMF_NEW_COUNTED(log, self->number, level->size, self->bytes);
  ARKAMF_NEW_COUNTED(log, self->own, self->size, self->bytes);
  ARKAMF_NEW_COUNTED(log, self->all, all, self->bytes);
  const uint32_t first = (uint32_t)self->unknowns.first[self->team.rank];
  uint32_t u = 0;
  for (size_t c = 0; c < level->colours; c++)
    for (size_t k = 0; k < level->colour_points[c]; k++)
      for (size_t s = 0; s < slice; s += ARKAMF_PACK, u++) {
        self->address[u] =
            (uint32_t)((level->colour_start[c] + k / ARKAMF_PACK) * slice +
                       k % ARKAMF_PACK + s);
        self->number[self->address[u]] = first + u;
      }
  return ARKAMF_SUCCESS;
}

static int create(GatheredPart* self, const ArkamfLevel* level) {
  ArkamfSpace* space = self->part.space;
  ARKAMF_TRY(form_teams(self));
  ARKAMF_TRY(arkamf_agree(space, number_unknowns(self, level)));
  self->op.space = (ArkamfSpace){
      .size = (size_t)self->unknowns.first[ARKAMF_TEAM],
      .global_size = level->all_points * (double)level->species,
      .threads = space->threads,
      .kernels = space->kernels,
      .distribution = {space->distribution.ops, &self->leaders,
                       .rank = self->leaders.rank, .ranks = self->teams},
      .log.sunctx = space->log.sunctx};
  self->op.grid = (ArkamfGrid){.species = level->species, .species_stride = 1};
  self->matrix = (ArkamfCoarseMatrix){
      .op = &self->op, .gamma = 1, .species = 1, .is_gathered = true};
  return ARKAMF_SUCCESS;
}

/* Lists a row of A, with the teams as owners and their numbers as indices. The
 * level's ghosts hold those numbers. */
static int list_row(const GatheredPart* self, const ArkamfLastLevel* last,
                    size_t address, ArkamfOuter* list) {
  ArkamfLog* log = &self->part.space->log;
  const ArkamfBorder* border = &last->level->border;
  const double scale = arkamf_coupling_scale(last->matrix);
  const uint32_t row = self->number[address];
  double damping = 0;
  for (size_t k = arkamf_border_find(border, address);
       k < border->outer.count && border->outer.entries[k].row == address;
       k++) {
    ArkamfOuterEntry entry = border->outer.entries[k];
    if (entry.owner == ARKAMF_NO_OWNER) continue;
    damping += scale * arkamf_level_damping(last->level, &entry);
    entry.row = row;
    entry.owner /= ARKAMF_TEAM;
    entry.index = (size_t)border->at_ghosts[entry.ghost];
    entry.value *= -scale;
    ARKAMF_TRY(arkamf_outer_add(log, list, entry));
  }
  const ArkamfCsr* own = last->rows;
  for (sunindextype e = own->start[address]; e < own->start[address + 1]; e++) {
    const size_t column = (size_t)own->column[e];
    const ArkamfOuterEntry entry = {.index = self->number[column],
                                    .value = own->value[e] -
                                             (column == address ? damping : 0),
                                    .owner = self->leaders.rank,
                                    .row = row};
    ARKAMF_TRY(arkamf_outer_add(log, list, entry));
  }
  return ARKAMF_SUCCESS;
}

/* Replaces the list of this rank's entries by the team's on a leader. */
static int collect(const GatheredPart* self, const ArkamfLastLevel* last,
                   ArkamfOuter* list) {
  ArkamfSpace* space = self->part.space;
  const ArkamfBorder* border = &last->level->border;
  for (size_t k = 0; k < border->tips; k++)
    border->at_tips[k] = self->number[border->tip[k]];
  arkamf_border_trade(space, border);
  int status = ARKAMF_SUCCESS;
  for (size_t u = 0; u < self->size && status == ARKAMF_SUCCESS; u++)
    status = list_row(self, last, self->address[u], list);
  const Shares shares = share(self, list->count);
  const size_t count = leads(self) ? (size_t)shares.first[ARKAMF_TEAM] : 0;
  ArkamfOuterEntry* all = arkamf_allocate(&space->log, count, sizeof *all);
  status = arkamf_agree(space, all ? status : ARKAMF_MEM_FAIL);
  if (status == ARKAMF_SUCCESS) {
    MPI_Datatype type = MPI_DATATYPE_NULL;
    note(self, MPI_Type_contiguous(sizeof *all, MPI_BYTE, &type));
    note(self, MPI_Type_commit(&type));
    note(self,
         MPI_Gatherv(list->entries, (int)list->count, type, all, shares.count,
                     shares.first, type, 0, self->team.comm));
    note(self, MPI_Type_free(&type));
  }
  free(list->entries);
  *list = (ArkamfOuter){all, count, count};
  return status;
}

/* Sorts the team's entries, whose rows ascend, into those of L = I - A. */
static int sort_entries(GatheredPart* self, const ArkamfOuter* list,
                        ArkamfSubdomainRows* rows) {
  ArkamfSpace* space = &self->op.space;
  ArkamfCsr* own = &rows->matrix;
  ARKAMF_TRY(arkamf_csr_reserve(&space->log, own, space->size, list->count));
  sunindextype next = 0;
  for (size_t k = 0; k < list->count; k++) {
    ArkamfOuterEntry entry = list->entries[k];
    if (entry.owner == self->leaders.rank) {
      own->column[next] = (sunindextype)entry.index;
      own->value[next++] = entry.value;
      own->start[entry.row] = next;
    } else {
      entry.value = -entry.value;
      ARKAMF_TRY(arkamf_outer_add(&space->log, &rows->outer, entry));
    }
  }
  arkamf_csr_merge(own);
  return arkamf_sparse_set(space, &rows->own, own, 1, -1);
}

/* All leaders call it. */
static int take_entries(GatheredPart* self, const ArkamfLastLevel* last,
                        const ArkamfOuter* list) {
  ArkamfCoarseMatrix* matrix = &self->matrix;
  ArkamfHierarchy* hierarchy = &self->hierarchy;
  ArkamfSubdomainRows rows = {0};
  ARKAMF_TRY(arkamf_bordered_set(&self->op.space, &self->op.rest, &rows,
                                 sort_entries(self, list, &rows)));
  ARKAMF_TRY(arkamf_outer_read(matrix));
  matrix->unit = 1 / fabs(arkamf_coupling_scale(last->matrix));
  bool fits = hierarchy->count > 0;
  if (fits) ARKAMF_TRY(arkamf_hierarchy_fill(hierarchy, matrix, &fits));
  if (!fits) {
    ARKAMF_TRY(arkamf_hierarchy_build(hierarchy, matrix, 0));
    ARKAMF_TRY(arkamf_hierarchy_fill(hierarchy, matrix, &fits));
  }
  return arkamf_hierarchy_factor(hierarchy, matrix);
}

/* A leader's error would name rows and ranks of the gathered level, which mean
 * nothing to the user. So its message is replaced. */
static int refill(GatheredPart* self, const ArkamfLastLevel* last) {
  ArkamfSpace* space = self->part.space;
  ArkamfOuter list = {0};
  int status = collect(self, last, &list);
  if (status == ARKAMF_SUCCESS && leads(self)) {
    status = take_entries(self, last, &list);
    if (status != ARKAMF_SUCCESS)
      arkamf_report(&space->log, status,
                    status > 0
                        ? "The gathered levels of the coarse corrections "
                          "are singular or not finite. Take a smaller "
                          "step, or check the Jacobian."
                    : status == ARKAMF_MEM_FAIL
                        ? "Out of memory for the gathered levels of the coarse "
                          "corrections. Free some, or use more ranks."
                        : "The gathered levels of the coarse corrections could "
                          "not be set up. See the message before this one.");
  }
  free(list.entries);
  return arkamf_agree(space, status);
}

int arkamf_gathered_set(ArkamfPart** part, const ArkamfLastLevel* last) {
  ArkamfSpace* space = &last->matrix->op->space;
  if (*part) return refill((GatheredPart*)*part, last);
  GatheredPart* self = (GatheredPart*)arkamf_part_reuse(
      space, NULL, &gathered_ops, sizeof *self);
  const int status =
      arkamf_agree(space, self ? ARKAMF_SUCCESS : ARKAMF_MEM_FAIL);
  if (status != ARKAMF_SUCCESS || !self) {
    free(self);
    return status;
  }
  *part = &self->part;
  ARKAMF_TRY(create(self, last->level));
  return refill(self, last);
}
