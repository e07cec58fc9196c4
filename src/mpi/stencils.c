/* The inputs are fi, a state y, and the reaches of a box. Each combination of
 * one species and one colour for each axis takes one call of fi, with the steps
 * h at the unknowns that have all those. A row i has at most one such unknown j
 * in its box, so
 *   L_ij = (fi(y + h) - fi(y))_i / h_j.
 * The output is these entries, sorted into arms by the steps from i to j. */

#include "mpi/stencils.h"

#include <string.h>

#include "mpi/colours.h"

typedef struct {
  const ArkamfProbe* probe;
  ArkamfStencils* stencils;
  ArkamfColours colours[ARKAMF_MAX_AXES];
  size_t species; /* that is displaced */
  double* weight;
  int status; /* of this rank's allocations */
} Measurement;

/* A point of the subdomain within reach of a displaced one. */
typedef struct {
  size_t index[ARKAMF_MAX_AXES];
  size_t place; /* of its species 0 */
  size_t arm;   /* that leads there, within a species */
} Point;

typedef void Visit(Measurement* m, const Point* point);

static size_t width_of(const ArkamfColours* colours) {
  return 2 * (size_t)colours->reach + 1;
}

/* Visits the points that share the indices of the axes after this one. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as there are axes */
static void visit_points(Measurement* m, Visit* visit, int axis, Point outer) {
  const ArkamfColours* colours = &m->colours[axis];
  const size_t stride = m->stencils->frame.stride[axis];
  Point point = outer;
  for (size_t i = 0; i < colours->points; i++) {
    if (colours->step[i] == ARKAMF_OUT_OF_REACH) continue;
    point.index[axis] = i;
    point.place = outer.place + (i + (size_t)colours->reach) * stride;
    point.arm = outer.arm * width_of(colours) +
                (size_t)(colours->step[i] + colours->reach);
    if (axis == 0)
      visit(m, &point);
    else
      visit_points(m, visit, axis - 1, point);
  }
}

static void displace(Measurement* m, const Point* point) {
  const ArkamfFrame* frame = &m->stencils->frame;
  if (point->arm != m->stencils->arms_per_turn / 2) return;
  const uint32_t unknown =
      frame->tenant[point->place + m->species * frame->species_stride];
  if (unknown != ARKAMF_NOBODY) arkamf_probe_displace(m->probe, unknown);
}

static bool has_room(Measurement* m, ArkamfArm* arm) {
  if (!arm->values && m->status == ARKAMF_SUCCESS)
    arm->values =
        arkamf_allocate(m->probe->log, m->probe->size, sizeof(double));
  if (!arm->values) m->status = ARKAMF_MEM_FAIL;
  return arm->values != NULL;
}

static void store(Measurement* m, const Point* point) {
  ArkamfStencils* stencils = m->stencils;
  const ArkamfFrame* frame = &stencils->frame;
  for (size_t s = 0; s < stencils->species; s++) {
    const size_t row = frame->tenant[point->place + s * frame->species_stride];
    const double response = row == ARKAMF_NOBODY ? 0 : m->probe->response[row];
    if (response == 0) continue;
    const size_t turn =
        m->species - s + (m->species < s ? stencils->species : 0);
    ArkamfArm* arm =
        &stencils->arms[turn * stencils->arms_per_turn + point->arm];
    const double step = arkamf_frame_value(frame, m->probe->step,
                                           arkamf_arm_end(stencils, arm, row));
    if (step == 0 || !has_room(m, arm)) continue;
    arm->values[row] = response / step;
    m->weight[row] += fabs(response);
    for (int a = 0; a < ARKAMF_MAX_AXES; a++)
      stencils->wraps[a] |=
          arkamf_colours_wrap(&m->colours[a], point->index[a], arm->step[a]);
  }
}

static int measure_colour(Measurement* m, size_t number) {
  m->species = number % m->stencils->species;
  number /= m->stencils->species;
  for (int a = 0; a < ARKAMF_MAX_AXES; number /= (size_t)m->colours[a++].count)
    arkamf_colours_aim(&m->colours[a], (ptrdiff_t)number % m->colours[a].count);
  arkamf_probe_reset(m->probe);
  visit_points(m, displace, ARKAMF_MAX_AXES - 1, (Point){0});
  ARKAMF_TRY(arkamf_probe_respond(m->probe));
  visit_points(m, store, ARKAMF_MAX_AXES - 1, (Point){0});
  return ARKAMF_SUCCESS;
}

static int list_arms(Measurement* m) {
  ArkamfStencils* stencils = m->stencils;
  stencils->arms_per_turn = 1;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    stencils->arms_per_turn *= width_of(&m->colours[a]);
  const size_t count = stencils->arms_per_turn * stencils->species;
  stencils->arms = arkamf_allocate(m->probe->log, count, sizeof(ArkamfArm));
  if (!stencils->arms) return ARKAMF_MEM_FAIL;
  stencils->count = count;
  for (size_t k = 0; k < count; k++) {
    ArkamfArm* arm = &stencils->arms[k];
    arm->turn = k;
    for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
      const size_t width = width_of(&m->colours[a]);
      arm->step[a] = (int)(arm->turn % width) - m->colours[a].reach;
      arm->shift += arm->step[a] * (ptrdiff_t)stencils->frame.stride[a];
      arm->turn /= width;
    }
  }
  return ARKAMF_SUCCESS;
}

/* Gives all ranks the same arms, among them the centre. */
static int pool_findings(Measurement* m) {
  enum { AT_ONCE = 128 }; /* arms in one reduction: a 5 x 5 x 5 box fits */
  ArkamfStencils* stencils = m->stencils;
  ArkamfSpace* space = m->probe->space;
  for (size_t first = 0; first < stencils->count; first += AT_ONCE) {
    ArkamfArm* arms = stencils->arms + first;
    const size_t count = arkamf_min(AT_ONCE, stencils->count - first);
    double used[AT_ONCE];
    for (size_t k = 0; k < count; k++)
      used[k] = arms[k].values || &arms[k] == arkamf_centre(stencils);
    arkamf_reduce_all(space, ARKAMF_REDUCE_MAX, used, (int)count);
    for (size_t k = 0; k < count; k++)
      if (used[k] > 0) has_room(m, &arms[k]);
  }
  for (int a = 0; a < ARKAMF_MAX_AXES; a++)
    stencils->wraps[a] = arkamf_anywhere(space, stencils->wraps[a]);
  return arkamf_agree(space, m->status);
}

static int measure(Measurement* m, const ArkamfReaches* reaches) {
  ArkamfSpace* space = m->probe->space;
  ArkamfFrame* frame = &m->stencils->frame;
  ARKAMF_TRY(arkamf_frame_create(space, reaches, frame));
  size_t calls = m->stencils->species;
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) {
    ARKAMF_TRY(arkamf_colours_create(space, a, reaches->reach[a],
                                     reaches->periodic[a], &m->colours[a]));
    calls *= (size_t)m->colours[a].count;
  }
  ARKAMF_TRY(arkamf_agree(space, list_arms(m)));
  arkamf_border_fetch(space, &frame->border, m->probe->step);
  for (size_t number = 0; number < calls; number++)
    ARKAMF_TRY(measure_colour(m, number));
  return pool_findings(m);
}

int arkamf_stencils_measure(const ArkamfProbe* probe,
                            const ArkamfReaches* reaches, double* weight,
                            ArkamfStencils* stencils) {
  *stencils = (ArkamfStencils){
      .species = arkamf_partition_of(probe->space)->subdomain.species};
  memset(weight, 0, probe->size * sizeof *weight);
  Measurement m = {probe, stencils, .weight = weight};
  const int status = measure(&m, reaches);
  for (int a = 0; a < ARKAMF_MAX_AXES; a++) free(m.colours[a].step);
  return status;
}

void arkamf_stencils_release(ArkamfStencils* stencils) {
  for (size_t k = 0; k < stencils->count; k++) free(stencils->arms[k].values);
  free(stencils->arms);
  arkamf_frame_release(&stencils->frame);
}
