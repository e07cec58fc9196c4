#define _POSIX_C_SOURCE 200809L

#include "harness.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

#include <nvector/nvector_serial.h>

#include "base/compat.h"
#ifdef BENCH_HAVE_OPENMP
#include <nvector/nvector_openmp.h>
#endif

void give_up(const char* what, const char* detail) {
  fprintf(stderr, "%s: %s\n", what, detail);
  exit(EXIT_FAILURE);
}

/* The index of the key in the first length characters, or that of the end. */
static size_t find(const Setting* settings, const char* key, size_t length) {
  size_t i = 0;
  while (settings[i].key && (strlen(settings[i].key) != length ||
                             strncmp(settings[i].key, key, length) != 0))
    i++;
  return i;
}

void settings_read(Setting* settings, int argc, char** argv) {
  for (int i = 1; i < argc; i++) {
    const size_t length = strcspn(argv[i], "=");
    Setting* setting = settings + find(settings, argv[i], length);
    if (!setting->key || !argv[i][length]) {
      for (const Setting* s = settings; s->key; s++)
        fprintf(stderr, "%12s=%-14s %s\n", s->key, s->value, s->meaning);
      if (strcmp(argv[i], "help") == 0) exit(EXIT_SUCCESS);
      give_up("not one of these settings", argv[i]);
    }
    setting->value = argv[i] + length + 1;
  }
}

const char* setting_text(const Setting* settings, const char* key) {
  const Setting* setting = settings + find(settings, key, strlen(key));
  if (!setting->key) give_up("no such setting", key);
  return setting->value;
}

double setting_number(const Setting* settings, const char* key) {
  const char* text = setting_text(settings, key);
  char* end = NULL;
  const double number = strtod(text, &end);
  if (end == text || *end || !isfinite(number)) give_up(key, "needs a number");
  return number;
}

int setting_count(const Setting* settings, const char* key) {
  const double number = setting_number(settings, key);
  if (number < 0 || number > INT_MAX || number != floor(number))
    give_up(key, "needs a whole number, 0 or more");
  return (int)number;
}

bool setting_is(const Setting* settings, const char* key, const char* value) {
  return strcmp(setting_text(settings, key), value) == 0;
}

N_Vector create_vector(const Setting* settings, size_t length,
                       SUNContext sunctx) {
  const int threads = setting_count(settings, "threads");
  N_Vector y = NULL;
  if (threads == 1) y = N_VNew_Serial((sunindextype)length, sunctx);
#ifdef BENCH_HAVE_OPENMP
  if (threads > 1) y = N_VNew_OpenMP((sunindextype)length, threads, sunctx);
#endif
  if (!y) give_up("no vector for threads", setting_text(settings, "threads"));
  if (setting_is(settings, "vector", "tuned"))
    CHECK(ARKAMFTuneVector(y));
  else if (setting_is(settings, "vector", "fused") && threads == 1)
    CHECK(N_VEnableFusedOps_Serial(y, SUNTRUE));
  else if (!setting_is(settings, "vector", "plain"))
    give_up("no such vector", setting_text(settings, "vector"));
  return y;
}

bool transfer_vector(const Setting* settings, const char* key, bool write,
                     N_Vector y) {
  const char* path = setting_text(settings, key);
  if (!*path) return false;
  double* values = N_VGetArrayPointer(y);
  const size_t length = (size_t)N_VGetLength(y);
  FILE* file = fopen(path, write ? "wb" : "rb");
  if (!file) give_up("cannot open", path);
  const size_t done = write ? fwrite(values, sizeof *values, length, file)
                            : fread(values, sizeof *values, length, file);
  const bool too_long = !write && fgetc(file) != EOF;
  if (fclose(file) != 0 || done != length || too_long)
    give_up("does not hold this problem's solution", path);
  return true;
}

double clock_seconds(const Setting* settings) {
  const bool cpu = setting_is(settings, "clock", "cpu");
  struct timespec now;
  CHECK(clock_gettime(cpu ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC, &now));
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double peak_megabytes(void) {
  struct rusage usage;
  CHECK(getrusage(RUSAGE_SELF, &usage));
  return (double)usage.ru_maxrss * 1024 / 1e6; /* Linux counts in KiB */
}

/* SUNLinSolSpace and SUNMatSpace are deprecated; the operations are not. */
double reported_vectors(SUNLinearSolver S, SUNMatrix A, N_Vector y) {
  long reals[2] = {0};
  long integers[2] = {0};
#if ARKAMF_HAS_SPACE
  if (S && S->ops->space) CHECK(S->ops->space(S, reals, integers));
  if (A && A->ops->space) CHECK(A->ops->space(A, reals + 1, integers + 1));
#else
  (void)S, (void)A;
  return NAN;
#endif
  const double words = (double)(reals[0] + reals[1]) +
                       (double)(integers[0] + integers[1]) *
                           sizeof(sunindextype) / sizeof(sunrealtype);
  return words / (double)N_VGetLength(y);
}
