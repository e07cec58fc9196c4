#include "mpi/tableau.h"

#include <math.h>
#include <string.h>

/* Each equation starts with an entry of 1, so a smaller pivot is rounding. */
#define LEAST_PIVOT 1e-13

void arkamf_tableau_start(const ArkamfTableau* tableau) {
  memset(tableau->entries, 0, arkamf_tableau_size(*tableau) * sizeof(double));
  for (size_t i = 0; i < tableau->equations; i++)
    arkamf_tableau_row(tableau, i)[tableau->unknowns + i] = 1;
}

static double* find_pivot(const ArkamfTableau* tableau, size_t k) {
  double* best = arkamf_tableau_row(tableau, k);
  for (size_t i = k + 1; i < tableau->equations; i++) {
    double* row = arkamf_tableau_row(tableau, i);
    if (fabs(row[k]) > fabs(best[k])) best = row;
  }
  return best;
}

bool arkamf_tableau_eliminate(const ArkamfTableau* tableau) {
  const size_t width = tableau->unknowns + tableau->equations;
  for (size_t k = 0; k < tableau->eliminated; k++) {
    double* top = arkamf_tableau_row(tableau, k);
    double* best = find_pivot(tableau, k);
    for (size_t j = k; best != top && j < width; j++) {
      const double kept = top[j];
      top[j] = best[j];
      best[j] = kept;
    }
    if (!(fabs(top[k]) > LEAST_PIVOT)) return false;
    for (size_t i = k + 1; i < tableau->equations + tableau->outputs; i++) {
      double* row = arkamf_tableau_row(tableau, i);
      if (row[k] == 0) continue;
      const double multiplier = row[k] / top[k];
      for (size_t j = k + 1; j < width; j++) row[j] -= multiplier * top[j];
    }
  }
  return true;
}
