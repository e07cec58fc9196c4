/* The cells of a box that lie inside a body, numbered in the box's order. */

#ifndef ARKAMF_GALLERY_MASK_H
#define ARKAMF_GALLERY_MASK_H

typedef struct {
  int points[3];
  double spacing[3];
  int count;
  int* number;     /* of each cell of the box, or -1 */
  int (*place)[3]; /* of each cell inside */
} Mask;

/* A box with no cell inside. */
Mask mask_create(const int points[3], const double spacing[3]);
void mask_free(Mask* mask);

/* Takes in a cell of the box, counted with axis 0 fastest. Call it in rising
 * order. */
void mask_add(Mask* mask, int box_cell);

/* Takes in all cells whose centres are inside. The box has a corner at 0. */
void mask_fill(Mask* mask, int (*inside)(const double x[3]));

void mask_centre(const Mask* mask, const int place[3], double x[3]);

/* These give a cell's number, or -1 if it is outside. */
int mask_at(const Mask* mask, const int place[3]);
int mask_neighbour(const Mask* mask, int cell, int axis, int step);

#endif
