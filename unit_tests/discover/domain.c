#include "domain.h"

#include <stdlib.h>

#include "base/noise.h"

bool domain_has(const Domain* domain, const Layout* layout, size_t point) {
  double from_centre = 0;
  double from_hollow = 0;
  bool in_corner = true;
  size_t rest = point;
  for (int a = 0; a < layout->axes; rest /= layout->points[a++]) {
    const double points = (double)layout->points[a];
    const double x = (2 * (double)(rest % layout->points[a]) + 1) / points - 1;
    from_centre += x * x;
    from_hollow += (x - 0.1) * (x - 0.1);
    in_corner &= x > 0.2;
  }
  switch (domain->shape) {
  case BALL: return from_centre < 1;
  case SHELL: return from_centre < 1 && from_hollow > 0.25;
  case NOTCHED: return !in_corner;
  case POROUS:
    return point == 0 ||
           fabs(arkamf_noise(point, (unsigned)domain->seed)) > 0.6;
  default: return true;
  }
}

static size_t species_of(const Scheme* scheme, size_t u) {
  return u / scheme->species_stride % scheme->layout.species;
}

static size_t point_of(const Scheme* scheme, size_t u) {
  const size_t species = scheme->layout.species;
  return scheme->layout.blocked ? u % (scheme->size / species) : u / species;
}

static void shuffle(size_t* number, size_t size, uint64_t seed) {
  for (size_t u = 0; u < size; u++) {
    const size_t v = u + random_below(&seed, size - u);
    if (number[u] == SIZE_MAX || number[v] == SIZE_MAX) continue;
    const size_t kept = number[u];
    number[u] = number[v];
    number[v] = kept;
  }
}

void scheme_confine(Scheme* scheme, Domain domain) {
  size_t* number = malloc(scheme->size * sizeof *number);
  if (!number) abort();
  size_t size = 0;
  for (size_t u = 0; u < scheme->size; u++)
    number[u] = domain_has(&domain, &scheme->layout, point_of(scheme, u))
                    ? size++
                    : SIZE_MAX;
  if (domain.shuffled) shuffle(number, scheme->size, domain.seed + 1);
  size_t count = 0;
  for (size_t i = 0; i < scheme->count; i++) {
    Term term = scheme->term[i];
    if (number[term.column] == SIZE_MAX && domain.closed)
      term.column = term.row + (species_of(scheme, term.column) -
                                species_of(scheme, term.row)) *
                                   scheme->species_stride;
    term.row = number[term.row];
    term.column = number[term.column];
    if (term.row != SIZE_MAX && term.column != SIZE_MAX)
      scheme->term[count++] = term;
  }
  scheme->count = count;
  scheme->size = size;
  free(number);
}

void scheme_widen(Scheme* scheme, int axes, double weight) {
  const Layout* layout = &scheme->layout;
  for (size_t u = 0; u < scheme->size; u++)
    for (int corner = 0; corner < 27; corner++) {
      size_t v = u;
      int moved = 0;
      bool inside = true;
      for (int a = 0, rest = corner; a < 3; a++, rest /= 3) {
        const size_t step = (size_t)(rest % 3 - 1);
        inside &= u / scheme->stride[a] % layout->points[a] + step <
                  layout->points[a];
        v += step * scheme->stride[a];
        moved += step != 0;
      }
      if (!inside || moved < 2 || moved > axes) continue;
      scheme_add(scheme, u, v, weight, ELSEWHERE);
      scheme_add(scheme, u, u, -weight, ELSEWHERE);
    }
}
