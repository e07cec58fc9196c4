#include "picture.h"

#include "gallery.h"
#include "png.h"

/* The palette has each hue in a shade for the faces across each axis. */
enum { SIDE = 480, HUES = 64, SHADES = 3, WHITE = HUES * SHADES };

typedef struct {
  double least, greatest;
  uint8_t pixels[SIDE][SIDE];
} Canvas;

static Canvas* canvas_for(const double* values, int count) {
  Canvas* c = allocate(1, sizeof *c);
  c->least = c->greatest = values[0];
  for (int k = 0; k < count; k++) {
    c->least = fmin(c->least, values[k]);
    c->greatest = fmax(c->greatest, values[k]);
  }
  return c;
}

static uint8_t colour(const Canvas* c, double value, int axis) {
  const double share = (value - c->least) / (c->greatest - c->least);
  return (uint8_t)(axis * HUES + (int)fmin(fmax(share * HUES, 0), HUES - 1));
}

static void finish(Canvas* c, const char* name) {
  static const double stops[5][3] = {{35, 50, 125},
                                     {40, 140, 190},
                                     {225, 225, 215},
                                     {220, 80, 45},
                                     {255, 215, 60}};
  static const double light[SHADES] = {0.76, 0.88, 1};
  uint8_t palette[3 * 256];
  memset(palette, 255, sizeof palette);
  for (int k = 0; k < WHITE; k++) {
    const int shade = k / HUES;
    const double at = 4.0 * (k % HUES) / HUES, share = at - floor(at);
    const double *below = stops[(int)at], *above = stops[(int)at + 1];
    for (int m = 0; m < 3; m++)
      palette[3 * k + m] =
          (uint8_t)(light[shade] * (below[m] + share * (above[m] - below[m])));
  }
  png_write(name, SIDE, SIDE, palette, (const uint8_t*)c->pixels);
  printf("%s shows values from %.4g to %.4g\n", name, c->least, c->greatest);
  free(c);
}

void draw_plane(const char* name, int nx, int ny, const double* values) {
  if (!*name) return;
  Canvas* c = canvas_for(values, nx * ny);
  for (int j = 0; j < SIDE; j++)
    for (int i = 0; i < SIDE; i++)
      c->pixels[SIDE - 1 - j][i] =
          colour(c, values[j * ny / SIDE * nx + i * nx / SIDE], 2);
  finish(c, name);
}

/* Follows a ray from cell to cell, in units of cells. Returns the first cell
 * inside, or -1, and the axis across which it was entered. */
static int trace(const Mask* mask, const double from[3], const double along[3],
                 double length, int* axis) {
  int place[3];
  double next[3]; /* the distances to the next faces */
  for (int a = 0; a < 3; a++) {
    place[a] = (int)floor(from[a]);
    next[a] = along[a] != 0 ? (place[a] + (along[a] > 0) - from[a]) / along[a]
                            : INFINITY;
  }
  for (;;) {
    int a = next[1] < next[0];
    if (next[2] < next[a]) a = 2;
    if (next[a] > length) return -1;
    place[a] += along[a] > 0 ? 1 : -1;
    next[a] += 1 / fabs(along[a]);
    *axis = a;
    if (mask_at(mask, place) >= 0) return mask_at(mask, place);
  }
}

void draw_body(const char* name, const Mask* mask, const double* values,
               double stretch, double azimuth, double elevation) {
  if (!*name) return;
  const double p = azimuth * PI / 180, q = elevation * PI / 180;
  const double eye[] = {cos(p) * cos(q), sin(p) * cos(q), sin(q)};
  const double right[] = {-sin(p), cos(p), 0};
  const double up[] = {-cos(p) * sin(q), -sin(p) * sin(q), cos(q)};
  const double cell[] = {mask->spacing[0], mask->spacing[1],
                         mask->spacing[2] * stretch};
  double width = 0, height = 0, depth = 0; /* of the box, as the eye sees it */
  for (int a = 0; a < 3; a++) {
    width += fabs(right[a]) * cell[a] * mask->points[a];
    height += fabs(up[a]) * cell[a] * mask->points[a];
    depth += fabs(eye[a]) * cell[a] * (mask->points[a] + 2);
  }
  const double pixel = fmax(width, height) / SIDE;
  Canvas* c = canvas_for(values, mask->count);
  for (int j = 0; j < SIDE; j++)
    for (int i = 0; i < SIDE; i++) {
      const double x = (i - SIDE / 2.0) * pixel, y = (SIDE / 2.0 - j) * pixel;
      double from[3], along[3];
      for (int a = 0; a < 3; a++) {
        from[a] = mask->points[a] / 2.0 +
                  (x * right[a] + y * up[a] + depth / 2 * eye[a]) / cell[a];
        along[a] = -eye[a] / cell[a];
      }
      int axis = 0;
      const int hit = trace(mask, from, along, depth, &axis);
      c->pixels[j][i] = hit < 0 ? WHITE : colour(c, values[hit], axis);
    }
  finish(c, name);
}
