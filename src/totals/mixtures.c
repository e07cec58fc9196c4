#include "totals/mixtures.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Stoichiometric numbers are small. */
enum { LARGEST_DENOMINATOR = 12 };

/* How far from a whole number a numerator may be. The caller tests the result,
 * so this need only tell the denominators apart. */
#define NEARLY_WHOLE 0.03

static bool round_row(size_t n, double* row) {
  for (int denominator = 1; denominator <= LARGEST_DENOMINATOR; denominator++) {
    bool fits = true;
    for (size_t s = 0; s < n; s++)
      fits &= fabs(remainder(denominator * row[s], 1)) <= NEARLY_WHOLE;
    if (!fits) continue;
    for (size_t s = 0; s < n; s++)
      row[s] = round(denominator * row[s]) / denominator;
    return true;
  }
  return false;
}

/* row -= row[column] pivot, where pivot[column] is 1. */
static void cancel(size_t n, const double* pivot, size_t column, double* row) {
  const double multiple = row[column];
  for (size_t s = 0; s < n; s++) row[s] -= multiple * pivot[s];
}

void arkamf_mixtures_round(size_t n, size_t count, double* basis,
                           double* exact) {
  memset(exact, 0, n * n * sizeof *exact);
  for (size_t k = 0; k < count; k++) {
    double* row = basis + k * n;
    size_t column = 0;
    for (size_t s = 1; s < n; s++)
      if (fabs(row[s]) > fabs(row[column])) column = s;
    const double largest = row[column];
    if (!isnormal(largest)) continue;
    for (size_t s = 0; s < n; s++) row[s] /= largest;
    for (size_t i = k + 1; i < count; i++)
      cancel(n, row, column, basis + i * n);
    for (size_t i = 0; i < n; i++) cancel(n, row, column, exact + i * n);
    memcpy(exact + column * n, row, n * sizeof *row);
  }
  for (double* row = exact; row < exact + n * n; row += n)
    if (!round_row(n, row)) memset(row, 0, n * sizeof *row);
}
