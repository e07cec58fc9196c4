/* libFuzzer target: whatever the matrix, its parts must add up to it.
 *
 * The input is a layout, then edits to its terms: new entries anywhere, values
 * of any size, rows emptied. The matrix is read twice, before and after the
 * edits, or probed through a right-hand side. */

#include <stdlib.h>

#include "found.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

typedef struct {
  const uint8_t* next;
  const uint8_t* end;
} Input;

/* 0 ... count - 1, and 0 once the input has run out. */
static size_t take(Input* input, size_t count) {
  size_t value = 0;
  for (size_t range = 1; range < count && input->next < input->end;
       range *= 256)
    value = 256 * value + *input->next++;
  return value % count;
}

static double take_value(Input* input) {
  const double special[] = {0,     1e-310, 1e-200,   1e150,
                            1e279, -1e308, INFINITY, NAN};
  const size_t kind = take(input, 128);
  if (kind >= 120) return special[kind - 120];
  const double value = (double)take(input, 256) / 64 - 1;
  return kind < 80 ? value : ldexp(value, 3 * ((int)kind - 100));
}

static Layout take_layout(Input* input) {
  Layout layout = {.axes = 1 + (int)take(input, 3), .points = {1, 1, 1}};
  for (int a = 0; a < layout.axes; a++) {
    layout.points[a] = 2 + take(input, layout.axes == 3 ? 5 : 14);
    layout.ends[a] = (Ends)take(input, ENDS);
    layout.diffusion[a] = fabs(take_value(input));
    layout.velocity[a] = take_value(input);
  }
  const size_t flags = take(input, 256);
  layout.species = 1 + take(input, 3);
  layout.blocked = flags & 1;
  layout.last_is_immobile = flags & 2;
  layout.upwind = flags & 4;
  layout.five_point = flags & 8 && layout.points[0] > 2 &&
                      layout.points[1] != 2 && layout.points[2] != 2;
  layout.varying = flags & 16;
  layout.hole = (Hole)take(input, 3);
  layout.mixed = flags & 32 && layout.axes > 1 ? take_value(input) / 4 : 0;
  layout.cross = flags & 64 ? take_value(input) / 4 : 0;
  layout.reaction = flags & 128 ? take_value(input) : 0;
  return layout;
}

static void edit(Input* input, Scheme* scheme) {
  const size_t kind = take(input, 4);
  const size_t row = take(input, scheme->size);
  const size_t offset = take(input, scheme->size);
  const double value = take_value(input);
  if (kind == 0) scheme_add(scheme, row, offset, value, ELSEWHERE);
  for (size_t i = row; kind == 1 && i < scheme->size; i += 1 + row % 3)
    scheme_add(scheme, i, (i + offset) % scheme->size, value, ELSEWHERE);
  for (size_t i = 0; kind > 1 && i < scheme->count; i++) {
    Term* term = &scheme->term[i];
    if ((kind == 2 ? term->row : term->column) == row) term->value *= value;
  }
}

static void require(bool condition, const Found* found, const char* what) {
  if (condition) return;
  layout_print(&found->scheme.layout);
  print_error("%s\n%s\n", what, found_text(found));
  abort();
}

/* Each row must be right to rounding, relative to its own terms. floor is what
 * the rounding of I - A adds. */
static void check_rows(const Found* found, double tolerance, double floor) {
  const Scheme* scheme = &found->scheme;
  double* x = NV_DATA_S(found->scratch[0]);
  double* error = NV_DATA_S(found->scratch[1]);
  double* size = NV_DATA_S(found->scratch[2]);
  uint64_t seed = 1;
  random_fill(&seed, x, scheme->size);
  scheme_apply(scheme, -1, x, error);
  const ArkamfSum subtract = {.base = error, .scale = -1};
  require(arkamf_operator_apply(found->op, subtract, x, error) == 0, found,
          "no product");
  N_VConst(floor, found->scratch[2]);
  for (size_t i = 0; i < scheme->count; i++)
    size[scheme->term[i].row] += fabs(scheme->term[i].value);
  for (size_t i = 0; i < scheme->size; i++) {
    if (!(size[i] < 1e300) || fabs(error[i]) <= tolerance * size[i]) continue;
    print_error("Row %zu of size %g is off by %g.\n", i, size[i], error[i]);
    require(false, found, "The parts do not add up.");
  }
}

static bool is_below(const Scheme* scheme, double limit) {
  bool below = true;
  for (size_t i = 0; i < scheme->count; i++)
    below &= fabs(scheme->term[i].value) < limit;
  return below;
}

static void discover(Found* found, bool by_probing, Storage storage) {
  const int status =
      by_probing ? found_probe(found, 0) : found_read(found, storage, 1);
  require(status == 0 || !is_below(&found->scheme, 1e100), found,
          "A finite matrix was refused.");
  if (status != 0) return;
  /* Where large terms cancel, fi is noise, which passes for nonlinearity. */
  const bool noisy = !found->report.affine;
  if (!by_probing)
    check_rows(found, 1e-13, 1);
  else if (is_below(&found->scheme, noisy ? 100 : 1e100))
    check_rows(found, noisy ? 1e-3 : 1e-9, noisy ? 1 : 1e-200);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  Input input = {data, data + size};
  void* ctx = NULL;
  if (context_create(&ctx) != 0) abort();
  const bool by_probing = take(&input, 4) == 0;
  const Layout layout = take_layout(&input);
  Found found = found_create(layout, by_probing ? scheme_rhs : NULL, ctx);
  const Storage storage =
      (Storage)take(&input, found.scheme.size < 100 ? 4 : 2);
  discover(&found, by_probing, storage);
  for (int i = 0; i < 12 && input.next < input.end; i++)
    edit(&input, &found.scheme);
  discover(&found, by_probing, storage);
  found_free(&found);
  context_free(&ctx);
  return 0;
}
