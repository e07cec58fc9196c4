/* The fuzz target on seeded random inputs, with any compiler. It aborts on a
 * split that is wrong. */

#include "support/check.h"

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

static void random_inputs_are_split_rightly(void** state) {
  (void)state;
  uint64_t seed = 1;
  for (int run = 0; run < 1000; run++) {
    uint8_t input[64];
    const size_t size = random_below(&seed, sizeof input);
    for (size_t i = 0; i < size; i++)
      input[i] = (uint8_t)random_below(&seed, 256);
    assert_ok(LLVMFuzzerTestOneInput(input, size));
  }
}

/* Found by libFuzzer: beside a stiff reaction, a frozen row took on noise. */
static void frozen_rows_stay_frozen(void** state) {
  (void)state;
  const uint8_t input[] = {
      239, 239, 239, 239, 239, 239, 239, 239, 239, 239, 239, 239, 239, 239,
      239, 239, 239, 38,  239, 239, 239, 239, 239, 0,   0,   0,   10,  110,
      239, 0,   239, 239, 239, 239, 0,   0,   128, 130, 247, 125, 126, 128,
      216, 8,   0,   0,   0,   0,   239, 239, 1,   0,   0};
  assert_ok(LLVMFuzzerTestOneInput(input, sizeof input));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(frozen_rows_stay_frozen),
      cmocka_unit_test(random_inputs_are_split_rightly)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
