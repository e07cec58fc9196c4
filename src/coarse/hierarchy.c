/* Lays out the levels: all that depends on the pattern and the aggregates. */

#include "coarse/hierarchy.h"

#include <string.h>

#include "coarse/aggregate.h"
#include "coarse/seams.h"
#include "coarse/species.h"
#include "coarse/weights.h"

/* A level aims to shrink by at least this, which takes two rounds of pairing.
 * Under a stencil of three axes, which is relaxed better, it takes three. */
#define SHRINK 3.2
#define SHRINK_IN_3D 6.0

/* A level of so few points is not coarsened: KLU solves it in no time. */
#define FEW_POINTS 120
/* With so few for each rank, a level's messages take longer than its rows. */
#define FEW_POINTS_PER_RANK 400

/* A level that keeps more than this share of the points is not worth having. */
#define USELESS_LEVEL 0.7

/* What exists only while the levels are laid out. */
typedef struct {
  ArkamfCoarseMatrix* matrix;
  ArkamfSpace* space;
  ArkamfLog* log;
  double points; /* of the graphs of all ranks */
  ArkamfGraph graph;
  uint32_t* reverse;
  float* factors;  /* the weights of the finest points */
  bool* coupled;   /* of each unknown, where points have several species */
  uint32_t* group; /* of the points of the level above the graph's */
  uint32_t *above, *address; /* of those points, and of the graph's */
} Builder;

static int read_graph(ArkamfHierarchy* self, Builder* build) {
  ArkamfCoarseMatrix* matrix = build->matrix;
  ARKAMF_NEW(build->log, build->factors, build->space->size / matrix->species);
  ARKAMF_TRY(arkamf_graph_read(matrix, ARKAMF_LOOK_AHEAD * matrix->gamma,
                               &build->graph, &build->reverse, build->factors));
  ARKAMF_TRY(arkamf_weigh_rows(build->log, &build->graph, build->reverse,
                               matrix->profile, build->factors,
                               &self->symmetric));
  free(build->reverse);
  build->reverse = NULL;
  return ARKAMF_SUCCESS;
}

static int keep_weights(ArkamfHierarchy* self, const Builder* build) {
  const ArkamfCoarseMatrix* matrix = build->matrix;
  const size_t size = build->space->size;
  const size_t points = build->graph.points;
  size_t ones = 0;
  while (ones < points && build->factors[ones] == 1) ones++;
  if (ones == points) return ARKAMF_SUCCESS;
  ARKAMF_NEW_COUNTED(build->log, self->weights, size, self->bytes);
  for (size_t u = 0; u < size; u++)
    self->weights[u] = build->coupled && !build->coupled[u]
                           ? 1
                           : build->factors[arkamf_point_of(matrix, u)];
  return ARKAMF_SUCCESS;
}

static int add_level(ArkamfHierarchy* self, Builder* build, bool is_coarse) {
  free(build->above);
  build->above = build->address;
  ARKAMF_NEW(build->log, build->address, build->graph.points);
  ArkamfLevel* level = &self->levels[self->count++];
  ARKAMF_TRY(arkamf_level_lay_out(build->matrix, &build->graph, is_coarse,
                                  level, build->address));
  level->all_points = build->points;
  return ARKAMF_SUCCESS;
}

/* Maps the operator's unknowns to the first level. With a NULL group, that
 * level has the operator's own points. */
static int map_unknowns(ArkamfHierarchy* self, const Builder* build,
                        const uint32_t* group) {
  const ArkamfCoarseMatrix* matrix = build->matrix;
  const size_t size = matrix->op->space.size;
  ARKAMF_NEW_COUNTED(build->log, self->grips, size, self->bytes);
  ARKAMF_NEW_COUNTED(build->log, self->address, size, self->bytes);
  for (size_t u = 0; u < size; u++) {
    const size_t point = group ? group[u] : arkamf_point_of(matrix, u);
    self->address[u] =
        point == ARKAMF_NO_GROUP
            ? arkamf_level_nowhere(&self->levels[0], u)
            : build->address[point] +
                  (uint32_t)arkamf_species_of(matrix, u) * ARKAMF_PACK;
  }
  return ARKAMF_SUCCESS;
}

/* Maps the level before the last to the last. */
static int map_level(ArkamfHierarchy* self, const Builder* build) {
  ArkamfLevel* fine = &self->levels[self->count - 2];
  const ArkamfLevel* coarse = fine + 1;
  ARKAMF_NEW_COUNTED(build->log, fine->coarser, fine->size, fine->bytes);
  for (size_t u = 0; u < fine->size; u++)
    fine->coarser[u] = arkamf_level_nowhere(coarse, u);
  for (size_t i = 0; i < fine->points; i++) {
    if (build->group[i] == ARKAMF_NO_GROUP) continue;
    for (uint32_t s = 0; s < fine->species * ARKAMF_PACK; s += ARKAMF_PACK)
      fine->coarser[build->above[i] + s] = build->address[build->group[i]] + s;
  }
  /* One species of a point can be frozen while the others move. */
  if (self->count > 2 || !build->coupled) return ARKAMF_SUCCESS;
  for (size_t u = 0; u < build->matrix->op->space.size; u++)
    if (!build->coupled[u])
      fine->coarser[self->address[u]] = arkamf_level_nowhere(coarse, u);
  return ARKAMF_SUCCESS;
}

bool arkamf_points_are_few(const ArkamfSpace* space, double points) {
  const int ranks = space->distribution.ranks;
  return points <=
         (ranks > 1 ? FEW_POINTS_PER_RANK * (double)ranks : FEW_POINTS);
}

static int begin_levels(ArkamfHierarchy* self, Builder* build,
                        int stencil_axes) {
  ARKAMF_TRY(keep_weights(self, build));
  ARKAMF_NEW(build->log, build->group, build->graph.points);
  if (stencil_axes > 0) return ARKAMF_SUCCESS;
  ARKAMF_TRY(add_level(self, build, build->matrix->is_gathered));
  return map_unknowns(self, build, NULL);
}

static int add_coarse_level(ArkamfHierarchy* self, Builder* build) {
  ARKAMF_TRY(add_level(self, build, true));
  return self->count == 1 ? map_unknowns(self, build, build->group)
                          : map_level(self, build);
}

static int build_levels(ArkamfHierarchy* self, Builder* build,
                        int stencil_axes) {
  ArkamfSpace* space = build->space;
  const bool has_ranks = space->distribution.ranks > 1;
  ARKAMF_TRY(arkamf_survey_species(build->matrix, &build->coupled));
  ARKAMF_TRY(arkamf_agree(space, read_graph(self, build)));
  if (has_ranks)
    ARKAMF_TRY(arkamf_weigh_seams(build->matrix, &build->graph, build->factors,
                                  &self->symmetric));
  build->points = arkamf_graph_all_points(space, &build->graph);
  ARKAMF_TRY(arkamf_agree(space, begin_levels(self, build, stencil_axes)));
  if (build->matrix->is_gathered && arkamf_points_are_few(space, build->points))
    return ARKAMF_SUCCESS;
  do {
    const double points = build->points;
    const double shrink =
        self->count == 0 && stencil_axes == 3 ? SHRINK_IN_3D : SHRINK;
    ARKAMF_TRY(arkamf_aggregate(space, shrink, &build->graph, build->group));
    build->points = arkamf_graph_all_points(space, &build->graph);
    /* Aggregates do not cross ranks, which can keep a small level from
     * shrinking. It can shrink again once it is gathered. */
    const bool is_useful =
        build->points <= USELESS_LEVEL * points ||
        (has_ranks && arkamf_points_are_few(space, build->points));
    if (build->points == 0 || !is_useful) break;
    ARKAMF_TRY(arkamf_agree(space, add_coarse_level(self, build)));
  } while (!arkamf_points_are_few(space, build->points) &&
           self->count < ARKAMF_MAX_LEVELS);
  return ARKAMF_SUCCESS;
}

int arkamf_hierarchy_build(ArkamfHierarchy* self, ArkamfCoarseMatrix* matrix,
                           int stencil_axes) {
  arkamf_hierarchy_release(self);
  ArkamfSpace* space = &matrix->op->space;
  Builder build = {.matrix = matrix, .space = space, .log = &space->log};
  const int status = build_levels(self, &build, stencil_axes);
  arkamf_graph_release(&build.graph);
  void* arrays[] = {build.reverse, build.factors, build.coupled,
                    build.group,   build.above,   build.address};
  for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) free(arrays[i]);
  return status;
}

void arkamf_hierarchy_describe(const ArkamfHierarchy* self, int first,
                               FILE* file) {
  if (self->depth <= first) {
    (void)fputs(", with no coarse level", file);
    return;
  }
  for (int index = first; index < self->depth; index++)
    (void)fprintf(file, "%s%.0f", index == first ? ", then levels of " : ", ",
                  self->levels[index].all_points);
  (void)fputs(" aggregates, the last ", file);
  if (!self->ends_directly)
    (void)fputs("only relaxed", file);
  else if (self->direct->space == &self->direct_space)
    (void)fputs("solved by KLU", file);
  else
    self->direct->ops->describe(self->direct, file);
}

size_t arkamf_hierarchy_bytes(const ArkamfHierarchy* self) {
  size_t total = self->bytes;
  for (int index = 0; index < self->count; index++)
    total += self->levels[index].bytes +
             arkamf_border_bytes(&self->levels[index].border);
  return total + (self->direct ? self->direct->ops->bytes(self->direct) : 0);
}

void arkamf_hierarchy_release(ArkamfHierarchy* self) {
  for (int index = 0; index < self->count; index++)
    arkamf_level_release(&self->levels[index]);
  free(self->address);
  free(self->weights);
  free(self->grips);
  arkamf_part_destroy(self->direct);
  memset(self, 0, sizeof *self);
}
