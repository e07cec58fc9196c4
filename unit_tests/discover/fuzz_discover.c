/* libFuzzer target: whatever the matrix, its parts must add up to it.
 *
 * The input is a layout, then edits to its terms: new entries anywhere, values
 * of any size, rows emptied. The matrix is read twice, before and after the
 * edits, or probed through a right-hand side. What is read is read once more
 * with a mass matrix in any units, or with none. */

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
  const size_t wide = take(input, 8);
  size_t shortest = SIZE_MAX;
  for (int a = 0; a < layout.axes; a++)
    if (layout.points[a] < shortest) shortest = layout.points[a];
  layout.elements = wide == 1 || wide == 2;
  layout.fourth =
      (wide == 2 || wide == 3) && shortest > 2 ? take_value(input) : 0;
  layout.ghosts =
      wide == 4 && shortest > 4 ? (long)take(input, shortest / 2 - 1) : 0;
  return layout;
}

/* From the input's last byte. Two times in three the grid stays whole. */
static Scheme take_domain(const Input* input, Scheme scheme) {
  const unsigned last = input->end > input->next ? input->end[-1] : 0;
  const Domain domain = {(Shape)(last % SHAPES), last & 8, last >= 224, last};
  if (last % 3 == 1) scheme_confine(&scheme, domain);
  return scheme;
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

static const Term* end_of(const Scheme* scheme) {
  return scheme->count ? scheme->term + scheme->count : scheme->term;
}

/* The size that each unknown may be driven to: 1 + T 1 / r + T T 1 / r^2, for
 * the terms' magnitudes T and the largest diagonal entry r that counts in its
 * row. An unknown with an empty row may have the size of any other. */
static void find_sizes(const Scheme* scheme, double* size) {
  const Term* end = end_of(scheme);
  double* work = calloc(2 * scheme->size, sizeof *work);
  if (!work) abort();
  double* terms = work + scheme->size;
  for (const Term* term = scheme->term; term != end; term++) {
    if (term->row == term->column) work[term->row] += term->value;
    terms[term->row] += fabs(term->value);
  }
  double rate = 1e-300;
  for (size_t i = 0; i < scheme->size; i++) {
    size[i] = 1;
    if (fabs(work[i]) > 1e-3 * terms[i]) rate = fmax(rate, fabs(work[i]));
  }
  double largest = 1;
  for (int power = 0; power < 2; power++) {
    for (size_t i = 0; i < scheme->size; i++) work[i] = size[i], size[i] = 1;
    for (const Term* term = scheme->term; term != end; term++) {
      size[term->row] += fabs(term->value) / rate * work[term->column];
      largest = fmax(largest, size[term->row]);
    }
  }
  for (size_t i = 0; i < scheme->size; i++)
    if (terms[i] < 1e-200) size[i] = largest;
  free(work);
}

/* How right a row must be, relative to its own terms. */
typedef struct {
  double tolerance;
  double floor; /* is added to the terms, as for the rounding of I - A */
  bool sized;   /* each term counts at its unknown's size; else at 1 */
  double ratio; /* of the scheme to the parts */
} Demand;

static bool rows_add_up(const Found* found, Demand demand, bool tell) {
  const Scheme* scheme = &found->scheme;
  double* x = NV_DATA_S(found->scratch[0]);
  double* error = NV_DATA_S(found->scratch[1]);
  double* terms = NV_DATA_S(found->scratch[2]);
  uint64_t seed = 1;
  random_fill(&seed, x, scheme->size);
  scheme_apply(scheme, -1, x, error);
  const ArkamfSum subtract = {.base = error, .scale = -demand.ratio};
  require(arkamf_operator_apply(found->op, subtract, x, error) == 0, found,
          "no product");
  N_VConst(1, found->scratch[0]);
  if (demand.sized) find_sizes(scheme, x);
  N_VConst(demand.floor, found->scratch[2]);
  for (const Term* term = scheme->term; term != end_of(scheme); term++)
    terms[term->row] += fabs(term->value) * x[term->column];
  for (size_t i = 0; i < scheme->size; i++) {
    if (!(terms[i] < 1e300) || fabs(error[i]) <= demand.tolerance * terms[i])
      continue;
    if (tell)
      print_error("Row %zu of size %g is off by %g.\n", i, terms[i], error[i]);
    return false;
  }
  return true;
}

static void check_rows(const Found* found, Demand demand) {
  require(rows_add_up(found, demand, true), found, "The parts do not add up.");
}

static bool is_below(const Scheme* scheme, double limit) {
  bool below = true;
  for (size_t i = 0; i < scheme->count; i++)
    below &= fabs(scheme->term[i].value) < limit;
  return below;
}

/* Whether what cancels in some row is a hundred times what is left of it, or
 * some unknown is driven to a million times its value. The rounding of fi may
 * then pass for nonlinearity. */
static bool loses_digits(const Found* found) {
  const Scheme* scheme = &found->scheme;
  const Term* end = end_of(scheme);
  const size_t n = scheme->size;
  double* size = NV_DATA_S(found->scratch[0]);
  double* excess = NV_DATA_S(found->scratch[1]);
  N_VConst(1, found->scratch[0]);
  N_VConst(0, found->scratch[1]);
  if (found->guidance.integrated) find_sizes(scheme, size);
  struct {
    double sum, terms;
  }* entry = calloc(n * n, sizeof *entry);
  if (!entry) abort();
  for (const Term* term = scheme->term; term != end; term++) {
    entry[term->row * n + term->column].sum += term->value;
    entry[term->row * n + term->column].terms += fabs(term->value);
  }
  for (const Term* term = scheme->term; term != end; term++) {
    const size_t at = term->row * n + term->column;
    const double left = 100 * fabs(entry[at].sum);
    const double lost = entry[at].terms - left;
    excess[term->row] += lost > 0 ? lost * size[term->column] : lost;
    entry[at].sum = entry[at].terms = 0;
  }
  free(entry);
  bool some = false;
  for (size_t row = 0; row < n; row++)
    some |= !(excess[row] <= 0 && size[row] < 1e6);
  return some;
}

static void read_matrix(Found* found, Storage storage) {
  const int status = found_read_again(found, storage, 1);
  require(status == 0 || !is_below(&found->scheme, 1e100), found,
          "A finite matrix was refused.");
  if (status == 0) check_rows(found, (Demand){1e-13, 1, false, found->ratio});
}

/* The matrix comes at another gamma first, so that parts which are kept for too
 * long or scaled wrongly fail the check. Repeats are added up for the short way
 * of reading. */
static void read_at_two_gammas(Found* found, Storage storage, double gamma) {
  SUNMatrix A =
      scheme_matrix(&found->scheme, storage, 1, -gamma, found->y->sunctx);
  if (storage == AS_CSR || storage == AS_CSC) scheme_add_up_repeats(A);
  (void)found_take(found, A);
  SUNMatDestroy(A);
  read_matrix(found, storage);
}

/* Requires I - L = D^-1 A, for a sparse A by rows. */
static void check_scaled_rows(const Found* found, SUNMatrix A) {
  const double* factors = arkamf_discovery_scales(found->discovery)->factors;
  double* x = NV_DATA_S(found->scratch[0]);
  double* image = NV_DATA_S(found->scratch[1]);
  uint64_t seed = 1;
  random_fill(&seed, x, found->scheme.size);
  const ArkamfSum product = {.identity = 1, .scale = -1};
  require(arkamf_operator_apply(found->op, product, x, image) == 0, found,
          "no product");
  for (size_t i = 0; i < found->scheme.size; i++) {
    double terms = 1;
    for (sunindextype e = SM_INDEXPTRS_S(A)[i]; e < SM_INDEXPTRS_S(A)[i + 1];
         e++) {
      image[i] -= factors[i] * SM_DATA_S(A)[e] * x[SM_INDEXVALS_S(A)[e]];
      terms += fabs(factors[i] * SM_DATA_S(A)[e]);
    }
    require(!(terms < 1e300) || fabs(image[i]) <= 1e-12 * terms, found,
            "The parts do not add up to the scaled rows.");
  }
}

/* The mass is diagonal, or has the scheme's pattern, or is not shown. */
static void read_with_mass(Found* found, size_t choice) {
  const double units[] = {1e-9, 0.3, 1e9, 0};
  const double unit = units[choice % 4];
  const size_t kind = choice / 4 % 3;
  SUNContext ctx = found->y->sunctx;
  SUNMatrix A = scheme_matrix(&found->scheme, AS_CSR, unit, -1, ctx);
  SUNMatrix M =
      scheme_matrix(&found->scheme, AS_CSC, unit, kind ? unit / 64 : 0, ctx);
  const ArkamfMass mass = {ARKAMF_IDENTITY_NEVER, kind < 2 ? M : NULL, NULL};
  const int status = arkamf_discover_matrix(&found->discovery, A, &mass,
                                            found->op, &found->ratio);
  require(status == 0 || !is_below(&found->scheme, 1e100), found,
          "A finite matrix with a mass was refused.");
  if (status == 0) check_scaled_rows(found, A);
  SUNMatDestroy(A);
  SUNMatDestroy(M);
}

/* *rough says that some fi so far has lost digits, or was close to overflow.
 * The matrix may then take difference quotients for good. */
static void probe(Found* found, double t, bool* rough) {
  const bool moderate = is_below(&found->scheme, 1e290);
  *rough |= !moderate || loses_digits(found);
  const int status = found_probe(found, t);
  require(status == 0 || !moderate, found, "A finite fi was refused.");
  if (status != 0) return;
  require(*rough || found->report.affine, found, "fi was not found affine.");
  const Demand demand = {*rough ? 1e-4 : 1e-9, 1e-200,
                         *rough || found->guidance.integrated, 1};
  /* Among rows of noise, one that lacks a column is found by chance, which a
   * fill from scratch does not renew. */
  found->guidance.from_scratch &= !*rough;
  for (int again = 0; *rough && again < 2000; again++)
    if (rows_add_up(found, demand, false) || found_probe(found, 0) != 0) break;
  check_rows(found, demand);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  Input input = {data, data + size};
  void* ctx = NULL;
  if (context_create(&ctx) != 0) abort();
  const bool by_probing = take(&input, 4) == 0;
  const Layout layout = take_layout(&input);
  Found found = found_adopt(take_domain(&input, scheme_create(layout)),
                            by_probing ? scheme_rhs : NULL, ctx);
  const Storage storage =
      (Storage)take(&input, found.scheme.size < 100 ? 4 : 2);
  /* Probing has no use for a storage, which chooses the guidance instead. */
  found.guidance.integrated = by_probing && storage % 2;
  found.guidance.from_scratch = by_probing && size % 3 == 0;
  bool rough = false;
  for (int round = 0; round < 2; round++) {
    for (int i = 0; round && i < 12 && input.next < input.end; i++)
      edit(&input, &found.scheme);
    if (by_probing)
      probe(&found, round, &rough);
    else if (round == 0 || size % 2)
      read_at_two_gammas(&found, storage, size % 4 < 2 ? 0.3 : 7);
    else
      read_matrix(&found, storage);
  }
  if (!by_probing) read_with_mass(&found, size > 1 ? data[size - 2] : 0);
  found_free(&found);
  context_free(&ctx);
  return 0;
}
