/* The study of one problem, at one size and with one splitting. */

#ifndef ARKAMF_EXAMPLES_STUDY_EXPERIMENT_H
#define ARKAMF_EXAMPLES_STUDY_EXPERIMENT_H

#include "options.h"
#include "problems.h"

typedef struct {
  const Options* options;
  const ProblemKind* kind;
  size_t size;
  int ways;
  bool first; /* of the command, so that it prints the CSV header */
} Experiment;

/* Whether the options make sense for it. Explains if they do not. */
bool experiment_check(const Experiment* e);

/* Prints each run as it ends, and then plots. */
bool experiment_run(const Experiment* e, SUNContext sunctx);

#endif
