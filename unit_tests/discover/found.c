#include "found.h"

#include "matrix/split.h"

Found found_create(Layout layout, ARKRhsFn fi, SUNContext ctx) {
  return found_adopt(scheme_create(layout), fi, ctx);
}

Found found_adopt(Scheme scheme, ARKRhsFn fi, SUNContext ctx) {
  Found found = {.scheme = scheme};
  found.y = N_VNew_Serial((sunindextype)found.scheme.size, ctx);
  uint64_t seed = 1;
  for (size_t i = 0; i < found.scheme.size; i++)
    NV_DATA_S(found.y)[i] = random_between(&seed, 1, 2);
  for (int i = 0; i < 3; i++) found.scratch[i] = N_VClone(found.y);
  found.split =
      fi ? SUNMatrix_AMFFromRhs(found.y, fi, ctx) : SUNMatrix_AMF(found.y, ctx);
  assert_non_null(found.split);
  found.op = arkamf_split(found.split)->op;
  return found;
}

Found found_confined(Layout layout, int wide, Domain domain, ARKRhsFn fi,
                     SUNContext ctx) {
  Scheme scheme = scheme_create(layout);
  scheme_widen(&scheme, wide, 0.1);
  scheme_confine(&scheme, domain);
  return found_adopt(scheme, fi, ctx);
}

void found_free(Found* found) {
  arkamf_discovery_free(found->discovery);
  SUNMatDestroy(found->split);
  for (int i = 0; i < 3; i++) N_VDestroy(found->scratch[i]);
  N_VDestroy(found->y);
  scheme_free(&found->scheme);
}

int found_take(Found* found, SUNMatrix A) {
  return arkamf_discover_matrix(&found->discovery, A, &(ArkamfMass){0},
                                found->op, &found->ratio);
}

int found_read_again(Found* found, Storage storage, double gamma) {
  SUNMatrix A =
      scheme_matrix(&found->scheme, storage, 1, -gamma, found->y->sunctx);
  const int status = found_take(found, A);
  SUNMatDestroy(A);
  return status;
}

int found_read(Found* found, Storage storage, double gamma) {
  arkamf_discovery_forget(found->discovery);
  return found_read_again(found, storage, gamma);
}

int found_probe(Found* found, double t) {
  found->scheme.calls = 0;
  const ArkamfJacobianPoint at = {
      .t = t,
      .y = found->y,
      .user_data = &found->scheme,
      .scratch = {found->scratch[0], found->scratch[1], found->scratch[2]},
      .guidance = found->guidance};
  return arkamf_split_fill(arkamf_split(found->split), &at, &found->report);
}

double found_part_error(const Found* found, int part, int piece, double gamma) {
  double* x = NV_DATA_S(found->scratch[0]);
  double* expected = NV_DATA_S(found->scratch[1]);
  double* product = NV_DATA_S(found->scratch[2]);
  const ArkamfSum sum = {.scale = 1 / gamma};
  uint64_t seed = 2;
  random_fill(&seed, x, found->scheme.size);
  scheme_apply(&found->scheme, piece, x, expected);
  if (part < 0) {
    assert_ok(arkamf_operator_apply(found->op, sum, x, product));
  } else {
    assert_true(part < found->op->part_count);
    ArkamfPart* one = found->op->parts[part];
    assert_ok(one->ops->apply(one, sum, x, product, arkamf_whole(one->space)));
  }
  return relative_difference(product, expected, found->scheme.size);
}

double found_error(const Found* found, double gamma) {
  return found_part_error(found, -1, -1, gamma);
}

bool found_the_grid(const Found* found) {
  const ArkamfGrid* grid = &found->op->grid;
  const Layout* layout = &found->scheme.layout;
  bool same = grid->axes == layout->axes && grid->species == layout->species;
  for (int a = 0; same && a < grid->axes; a++)
    same = grid->points[a] == layout->points[a] &&
           grid->stride[a] == found->scheme.stride[a];
  return same;
}

const char* found_text(const Found* found) {
  static char text[2048];
  FILE* file = tmpfile();
  assert_non_null(file);
  arkamf_operator_describe(found->op, file);
  assert_ok(fseek(file, 0, SEEK_SET));
  text[fread(text, 1, sizeof text - 1, file)] = 0;
  assert_ok(fclose(file));
  return text;
}

double found_solve_error(const Found* found, SUNMatrix A, double gamma,
                         int* sweeps) {
  N_Vector b = found->scratch[0];
  N_Vector x = found->scratch[1];
  N_Vector expected = found->scratch[2];
  uint64_t seed = 3;
  random_fill(&seed, NV_DATA_S(b), found->scheme.size);
  scheme_solve(&found->scheme, gamma, expected, b);
  SUNLinearSolver S = SUNLinSol_AMF(x, A, x->sunctx);
  assert_non_null(S);
  N_VConst(0, x);
  const bool solved = SUNLinSolInitialize(S) == 0 &&
                      SUNLinSolSetup(S, A) == 0 &&
                      SUNLinSolSolve(S, A, x, b, 0) == 0;
  *sweeps = SUNLinSolNumIters(S);
  SUNLinSolFree(S);
  if (!solved) return INFINITY;
  return relative_difference(NV_DATA_S(x), NV_DATA_S(expected),
                             found->scheme.size);
}
