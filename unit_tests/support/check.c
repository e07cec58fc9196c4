#include "support/check.h"

void check_at_most(double value, double bound, const char* value_text,
                   const char* bound_text, const char* file, int line) {
  if (value <= bound) return;
  print_error("%s = %.6g, but should be at most %s = %.6g\n", value_text, value,
              bound_text, bound);
  _fail(file, line);
}

void check_contains(const char* text, const char* piece, const char* file,
                    int line) {
  if (strstr(text, piece)) return;
  print_error("\"%s\" is missing from \"%s\"\n", piece, text);
  _fail(file, line);
}

int context_create(void** state) {
  return SUNContext_Create(SUN_COMM_NULL, (SUNContext*)state);
}

int context_free(void** state) {
  return SUNContext_Free((SUNContext*)state);
}

double random_between(uint64_t* seed, double low, double high) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return low + (high - low) * ldexp((double)(*seed >> 11), -53);
}

size_t random_below(uint64_t* seed, size_t count) {
  return (size_t)random_between(seed, 0, (double)count);
}

void random_fill(uint64_t* seed, double* values, size_t count) {
  for (size_t i = 0; i < count; i++) values[i] = random_between(seed, -1, 1);
}

double relative_difference(const double* x, const double* y, size_t count) {
  double difference = 0;
  double size = 0;
  for (size_t i = 0; i < count; i++) {
    if (isnan(x[i] - y[i])) return NAN;
    difference = fmax(difference, fabs(x[i] - y[i]));
    size = fmax(size, fabs(y[i]));
  }
  return difference == 0 ? 0 : difference / size;
}
