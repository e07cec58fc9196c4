#include "rock.h"

#include <stdint.h>

#include "gallery.h"

static const double EXTENT[] = {3000, 2000, 40};

static int in_field(const double x[3]) {
  const double east = 2 * x[0] / EXTENT[0] - 1,
               north = 2 * x[1] / EXTENT[1] - 1;
  const double angle = atan2(north, east);
  return hypot(east, north) < 0.9 + 0.07 * sin(3 * angle) +
                                  0.04 * cos(5 * angle) -
                                  0.15 * pow(x[2] / EXTENT[2], 2);
}

/* In (0, 1), and the same on every machine. */
static double uniform(uint64_t* state) {
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return ((double)(*state >> 32) + 0.5) / 4294967296.0;
}

/* A sum of random waves, with a variance of 1. */
static double random_field(const double x[3]) {
  enum { WAVES = 64 };
  const double shortest[] = {250, 150, 6}; /* wavelengths */
  uint64_t state = 1;
  double sum = 0;
  for (int k = 0; k < WAVES; k++) {
    double turns = uniform(&state);
    for (int a = 0; a < 3; a++)
      turns += (2 * uniform(&state) - 1) * x[a] / shortest[a];
    sum += cos(2 * PI * turns);
  }
  return sum * sqrt(2.0 / WAVES);
}

Rock rock_generate(int size) {
  const int points[] = {size, 2 * size / 3, size / 5 + 1};
  const double spacing[] = {EXTENT[0] / points[0], EXTENT[1] / points[1],
                            EXTENT[2] / points[2]};
  Rock rock = {.mask = mask_create(points, spacing)};
  mask_fill(&rock.mask, in_field);
  rock.cells = allocate(rock.mask.count, sizeof(Stone));
  for (int k = 0; k < rock.mask.count; k++) {
    double x[3];
    mask_centre(&rock.mask, rock.mask.place[k], x);
    const double z = random_field(x), permeability = 100 * exp(2 * z);
    rock.cells[k] =
        (Stone){permeability, permeability / 10, 0.2 * exp(0.2 * z)};
  }
  return rock;
}

static double read_number(FILE* file, const char* name) {
  char word[64] = "", *end = word;
  const double number =
      fscanf(file, "%63s", word) == 1 ? strtod(word, &end) : 0;
  if (end == word || *end || !isfinite(number) || number < 0) {
    fprintf(stderr, "%s: ", name);
    give_up("expected a number, 0 or more, but found",
            *word ? word : "the end");
  }
  return number;
}

Rock rock_read(const char* name) {
  FILE* file = fopen(name, "r");
  if (!file) give_up("cannot read", name);
  double head[6];
  for (int k = 0; k < 6; k++) {
    head[k] = read_number(file, name);
    if (head[k] == 0 || (k < 3 && (head[k] != floor(head[k]) || head[k] > 1e9)))
      give_up(name,
              "must start with three counts and three sizes, all positive");
  }
  const int points[] = {(int)head[0], (int)head[1], (int)head[2]};
  Rock rock = {.mask = mask_create(points, head + 3)};
  const int count = points[0] * points[1] * points[2];
  rock.cells = allocate(count, sizeof(Stone));
  for (int k = 0; k < count; k++) {
    Stone stone;
    stone.horizontal = read_number(file, name);
    stone.vertical = read_number(file, name);
    stone.porosity = read_number(file, name);
    if (stone.porosity == 0) continue;
    rock.cells[rock.mask.count] = stone;
    mask_add(&rock.mask, k);
  }
  fclose(file);
  if (!rock.mask.count) give_up(name, "has no cell with a porosity");
  return rock;
}

void rock_free(Rock* rock) {
  mask_free(&rock->mask);
  free(rock->cells);
}
