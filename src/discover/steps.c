#include "discover/steps.h"

#include <float.h>
#include <math.h>

#include "base/noise.h"

/* Values below this are taken for zero, so that no step underflows. */
#define TINY 1e-200

double arkamf_largest(const ArkamfProbe* probe, const double* values) {
  double largest = 0;
  for (size_t i = 0; i < probe->size; i++)
    if (fabs(values[i]) > largest) largest = fabs(values[i]);
  return arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, largest);
}

/* The step that is really taken once y + step is rounded. */
static double step_from(double y, double length, double inward_above) {
  const double moved = y > inward_above ? y - length : y + length;
  return moved - y;
}

void arkamf_steps_set_long(ArkamfProbe* probe, const ArkamfScales* scales,
                           double length) {
  const double inward_above =
      scales->inward ? arkamf_largest(probe, probe->y) / 2 : INFINITY;
  for (size_t j = 0; j < probe->size; j++)
    probe->step[j] = step_from(probe->y[j], length, inward_above);
  probe->bold = true;
}

static int respond_unevenly(const ArkamfProbe* probe, double share) {
  for (size_t j = 0; j < probe->size; j++)
    probe->state[j] =
        probe->y[j] + share * probe->step[j] * fabs(arkamf_noise(j, 0));
  return arkamf_probe_respond(probe);
}

/* Lengthens the step until the response stands out from the forcing. */
static int find_scales(ArkamfProbe* probe, ArkamfScales* scales, double forcing,
                       double* response) {
  const double first_size = scales->size;
  for (int attempt = 0; attempt < 8; attempt++) {
    const double length = scales->size * 0x1p-10;
    arkamf_steps_set_long(probe, scales, length);
    ARKAMF_TRY(respond_unevenly(probe, 1));
    *response = arkamf_largest(probe, probe->response);
    scales->rate = *response / length;
    if (*response >= 0x1p-30 * forcing) return ARKAMF_SUCCESS;
    scales->size = fmax(scales->size * 0x1p10, forcing * 0x1p-50);
  }
  scales->size = first_size;
  return ARKAMF_SUCCESS;
}

/* Compares the response to a step with twice that to half the step. */
static int find_curvature(ArkamfProbe* probe, ArkamfScales* scales,
                          double* full, bool* curved) {
  const double forcing = arkamf_largest(probe, probe->base);
  double response = 0;
  ARKAMF_TRY(find_scales(probe, scales, forcing, &response));
  for (size_t i = 0; i < probe->size; i++) full[i] = probe->response[i];
  ARKAMF_TRY(respond_unevenly(probe, 0.5));
  for (size_t i = 0; i < probe->size; i++) full[i] -= 2 * probe->response[i];
  *curved = arkamf_largest(probe, full) >
            1e-9 * response + 64 * DBL_EPSILON * forcing;
  return ARKAMF_SUCCESS;
}

int arkamf_steps_explore(ArkamfProbe* probe, ArkamfScales* scales,
                         bool* curved) {
  double* full = NULL;
  ARKAMF_TRY(arkamf_space_vector(probe->space, &full));
  const double largest = arkamf_largest(probe, probe->y);
  const ArkamfScales start = {.size = largest > TINY ? largest : 1};
  bool refused = true;
  for (int inward = 0; inward < 2 && refused; inward++) {
    *scales = start;
    scales->inward = inward;
    refused = find_curvature(probe, scales, full, curved) != ARKAMF_SUCCESS;
  }
  if (refused) {
    *scales = start;
    *curved = true;
  }
  free(full);
  return ARKAMF_SUCCESS;
}

static void set_species_steps(ArkamfProbe* probe, const ArkamfScales* scales,
                              size_t first, size_t run, size_t period,
                              double least_share) {
  double largest = 0;
  double forcing = 0;
  for (size_t at = first; at < probe->size; at += period)
    for (size_t j = at; j < at + run; j++) {
      if (fabs(probe->y[j]) > largest) largest = fabs(probe->y[j]);
      if (fabs(probe->base[j]) > forcing) forcing = fabs(probe->base[j]);
    }
  largest = arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, largest);
  forcing = arkamf_reduce(probe->space, ARKAMF_REDUCE_MAX, forcing);
  /* A species that is all but zero has the size that its forcing will give. */
  const double driven =
      scales->rate > 0 ? fmin(forcing / scales->rate, scales->size) : 0;
  const double size =
      fmax(largest, driven) > TINY ? fmax(largest, driven) : scales->size;
  const double least = least_share * size;
  const double inward_above = scales->inward ? largest / 2 : INFINITY;
  for (size_t at = first; at < probe->size; at += period)
    for (size_t j = at; j < at + run; j++) {
      const double y = probe->y[j];
      probe->step[j] = step_from(
          y, 0x1p-24 * (fabs(y) > least ? fabs(y) : least), inward_above);
    }
}

void arkamf_steps_set_short(ArkamfProbe* probe, const ArkamfScales* scales,
                            const ArkamfGrid* grid, double least_share) {
  const size_t species = grid->axes ? grid->species : 1;
  const size_t run = species > 1 ? grid->species_stride : probe->size;
  for (size_t s = 0; s < species; s++)
    set_species_steps(probe, scales, s * run, run, species * run, least_share);
  probe->bold = false;
}
