#include "mask.h"

#include <limits.h>

#include "gallery.h"

static int box_cells(const Mask* mask) {
  return mask->points[0] * mask->points[1] * mask->points[2];
}

static void place_of(const Mask* mask, int box_cell, int place[3]) {
  for (int a = 0; a < 3; box_cell /= mask->points[a++])
    place[a] = box_cell % mask->points[a];
}

Mask mask_create(const int points[3], const double spacing[3]) {
  if ((double)points[0] * points[1] * points[2] > INT_MAX)
    give_up("the box", "needs a smaller size");
  Mask mask = {.points = {points[0], points[1], points[2]},
               .spacing = {spacing[0], spacing[1], spacing[2]}};
  mask.number = allocate(box_cells(&mask), sizeof *mask.number);
  mask.place = allocate(box_cells(&mask), sizeof *mask.place);
  for (int k = 0; k < box_cells(&mask); k++) mask.number[k] = -1;
  return mask;
}

void mask_free(Mask* mask) {
  free(mask->number);
  free(mask->place);
}

void mask_add(Mask* mask, int box_cell) {
  place_of(mask, box_cell, mask->place[mask->count]);
  mask->number[box_cell] = mask->count++;
}

void mask_centre(const Mask* mask, const int place[3], double x[3]) {
  for (int a = 0; a < 3; a++) x[a] = (place[a] + 0.5) * mask->spacing[a];
}

void mask_fill(Mask* mask, int (*inside)(const double x[3])) {
  for (int k = 0; k < box_cells(mask); k++) {
    int place[3];
    double x[3];
    place_of(mask, k, place);
    mask_centre(mask, place, x);
    if (inside(x)) mask_add(mask, k);
  }
}

int mask_at(const Mask* mask, const int place[3]) {
  int box_cell = 0;
  for (int a = 2; a >= 0; a--) {
    if (place[a] < 0 || place[a] >= mask->points[a]) return -1;
    box_cell = box_cell * mask->points[a] + place[a];
  }
  return mask->number[box_cell];
}

int mask_neighbour(const Mask* mask, int cell, int axis, int step) {
  int place[3];
  memcpy(place, mask->place[cell], sizeof place);
  place[axis] += step;
  return mask_at(mask, place);
}
