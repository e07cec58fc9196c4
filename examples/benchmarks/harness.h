/* What the benchmark programs share. Their arguments are key=value settings,
 * and their output is one line of key=value results. */

#ifndef ARKAMF_BENCHMARKS_HARNESS_H
#define ARKAMF_BENCHMARKS_HARNESS_H

#include <stdbool.h>

#include <arkamf/arkamf.h>

/* Ends the program, naming what went wrong. */
_Noreturn void give_up(const char* what, const char* detail);

#define REQUIRE(condition)                                                     \
  ((condition) ? (void)0 : give_up("failed", #condition))
#define CHECK(call) ((call) >= 0 ? (void)0 : give_up("failed", #call))

typedef struct {
  const char *key, *value, *meaning;
} Setting;

/* Overwrites the defaults in settings, which end with a NULL key. An unknown
 * key prints them all, and ends the program. */
void settings_read(Setting* settings, int argc, char** argv);

const char* setting_text(const Setting* settings, const char* key);
double setting_number(const Setting* settings, const char* key);
bool setting_is(const Setting* settings, const char* key, const char* value);

/* A setting that must be a whole number, and not negative. */
int setting_count(const Setting* settings, const char* key);

/* Follows the settings "vector" and "threads". */
N_Vector create_vector(const Setting* settings, size_t length,
                       SUNContext sunctx);

/* Reads or writes the file that a setting names, if it names one. */
bool transfer_vector(const Setting* settings, const char* key, bool write,
                     N_Vector y);

/* Follows the setting "clock": wall, or cpu for one thread on a busy machine.
 */
double clock_seconds(const Setting* settings);

/* The most memory that the process has held. */
double peak_megabytes(void);

/* What a solver and its matrix report that they hold, in vectors like y. */
double reported_vectors(SUNLinearSolver S, SUNMatrix A, N_Vector y);

#endif
