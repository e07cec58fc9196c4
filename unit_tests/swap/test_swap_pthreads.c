#include <nvector/nvector_pthreads.h>

#include "program.h"

static void swaps_work_on_pthreads_vectors(void** state) {
  program_swap_on(N_VNew_Pthreads, *state);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(swaps_work_on_pthreads_vectors)};
  return cmocka_run_group_tests(tests, context_create, context_free);
}
