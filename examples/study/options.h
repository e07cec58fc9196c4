/* The command line of arkamf-study. */

#ifndef ARKAMF_EXAMPLES_STUDY_OPTIONS_H
#define ARKAMF_EXAMPLES_STUDY_OPTIONS_H

#include <stdbool.h>

enum { MAX_VALUES = 64 };

/* The values of one option: each as it was typed, and as a number. A number of
 * corrections that is "auto" is ARKAMF_STUDY_AUTO. */
typedef struct {
  int count;
  const char* text[MAX_VALUES];
  double number[MAX_VALUES];
} Values;

typedef struct {
  Values problem, size, ways, method, form, corrections, steps, tolerances,
      exact, repeats, plot, csv, help;
} Options;

/* Cuts the arguments into values, in place, and fills in the defaults that do
 * not depend on the problem. Explains on standard error what it refuses. */
bool options_parse(int argc, char** argv, Options* options);

void options_print_help(void);

bool values_contain(const Values* values, const char* text);

/* Prints a line to standard error, and returns false. */
#if defined(__GNUC__)
__attribute__((format(printf, 1, 2)))
#endif
bool complain(const char* format, ...);

#endif
