/* Vectors with one piece for each species, across ranks, against one serial
 * array. */

#include <nvector/nvector_mpimanyvector.h>

#include "run.h"

static Model model_number(int n) {
  return (Model){.axes = 2,
                 .species = 2 + n % 2,
                 .points = {13, 9},
                 .layout = ARKAMF_BLOCKED,
                 .reach = {1, 1 + n % 2},
                 .coefficients = VARYING,
                 .reacts = true,
                 .pieces = n / 2 % 2 ? MANY_SERIAL : MANY_PARALLEL,
                 .plus_x = n % 2};
}

static void every_kind_gives_the_serial_run(void** state) {
  const Run runs[] = {{BY_HAND, .corrections = 1, .linearizes = true},
                      {PROBED, .corrections = 2, .own_newton = true},
                      {PROBED, .corrections = TO_TOLERANCE},
                      {BY_HAND, .corrections = PRECONDITIONED}};
  for (int n = 0; n < 16; n++) {
    const Model model = model_number(n);
    Pair pair = pair_build(&model, *state);
    Run run = runs[n / 4];
    assert_at_most(run_both(&run, &pair), run.corrections >= 0 ? 1e-11 : 1e-7);
    pair_free(&pair);
  }
}

static void serial_pieces_can_be_tuned(void** state) {
  for (int n = 0; n < 4; n++) {
    const Model model = model_number(n);
    Pair pair = pair_build(&model, *state);
    assert_int_equal(ARKAMFTuneVector(pair.spread.y),
                     model.pieces == MANY_SERIAL ? 0 : ARKAMF_UNSUPPORTED);
    Run run = {BY_HAND, .corrections = 1};
    assert_at_most(run_both(&run, &pair), 1e-11);
    pair_free(&pair);
  }
}

static void a_nested_vector_is_refused(void** state) {
  const Model model = model_number(0);
  Pair pair = pair_create(&model, *state);
  N_Vector nest =
      N_VMake_MPIManyVector(MPI_COMM_WORLD, 1, &pair.spread.y, *state);
  assert_null(SUNMatrix_AMF(nest, *state));
  pair.spread.A = SUNMatrix_AMF(pair.spread.y, *state);
  assert_ok(side_set_grid(&pair.spread));
  assert_refused(SUNMatMatvec(pair.spread.A, pair.spread.y, nest),
                 ARKAMF_UNSUPPORTED, SUNMatrix_AMFGetLastMessage(pair.spread.A),
                 "Piece 0 of the MPIManyVector is a MPIManyVector");
  N_VDestroy(nest);
  pair_free(&pair);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_kind_gives_the_serial_run),
      cmocka_unit_test(serial_pieces_can_be_tuned),
      cmocka_unit_test(a_nested_vector_is_refused)};
  return run_on_ranks(tests, sizeof tests / sizeof *tests);
}
