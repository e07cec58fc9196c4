/* Spike t of a line is the solution of its subdomain's own system for a
 * right-hand side of 1 at tip t. Equal lines share their spikes. */

#ifndef ARKAMF_MPI_SPIKES_H
#define ARKAMF_MPI_SPIKES_H

#include "mpi/faces.h"

/* Starts zeroed. */
typedef struct {
  const ArkamfFaces* faces;
  ArkamfPart* local; /* the subdomain's lines, cut off at its ends; not owned */
  /* One of each kind of those lines; NULL where most differ. */
  ArkamfPart* samples;
  /* A spike has size values, with point i of a line at
   * start[line] + i * point_stride. A pack's lines are adjacent. */
  size_t size, point_stride;
  size_t* start;
  bool is_uniform; /* all lines are equal, and lie side by side in packs */
  ArkamfBuffer values[ARKAMF_MAX_SLOTS];
  /* How many points from each side the spikes stay above rounding level. */
  size_t depth[ARKAMF_MAX_SLOTS][2];
} ArkamfSpikes;

/* input is what local was made from. Release spikes after a failure too. */
int arkamf_spikes_create(ArkamfSpikes* spikes, const ArkamfFaces* faces,
                         ArkamfPart* local, const ArkamfLinesInput* input);

/* Factors the local lines, and finds their spikes. Sends no message. */
int arkamf_spikes_factor(ArkamfSpikes* spikes, int slot, double gamma);

static inline double* arkamf_spike(const ArkamfSpikes* spikes, int slot,
                                   size_t tip) {
  return (double*)spikes->values[slot].data + tip * spikes->size;
}

/* Whether a load at one open side is felt at the tips of the other. */
bool arkamf_spikes_cross(const ArkamfSpikes* spikes, int slot);

/* Adds to each line of x its spikes, times loads[tip * lines + line]. The range
 * is one that the local part could be applied on. */
void arkamf_spikes_add(const ArkamfSpikes* spikes, int slot,
                       const double* loads, double* x, ArkamfRange range);

size_t arkamf_spikes_bytes(const ArkamfSpikes* spikes);
void arkamf_spikes_release(ArkamfSpikes* spikes);

#endif
