/* arkamf-study: accuracy studies of the model problems. */

#include "experiment.h"
#include "ranks.h"

enum { EXIT_FAILED = 1, EXIT_USAGE = 2 };

/* An option without values stands for one default. */
static int count_of(const Values* values) {
  return values->count ? values->count : 1;
}

/* Experiment number i; ways vary fastest, then sizes. */
static Experiment select_experiment(const Options* o, int i) {
  Experiment e = {.options = o, .first = i == 0};
  const int way = i % count_of(&o->ways);
  const int size = i / count_of(&o->ways) % count_of(&o->size);
  const int problem = i / count_of(&o->ways) / count_of(&o->size);
  e.kind = problem_find(o->problem.text[problem]);
  e.ways = o->ways.count ? (int)o->ways.number[way] : e.kind->axes;
  e.size =
      (size_t)(o->size.count ? o->size.number[size] : e.kind->default_size);
  return e;
}

/* SUNDIALS 7 would put warnings among the results. */
static void warn_on_stderr(SUNContext sunctx) {
  (void)sunctx;
#if ARKAMF_HAS_LOGGER
  SUNLogger logger = NULL;
  if (SUNContext_GetLogger(sunctx, &logger) == 0 && logger)
    SUNLogger_SetWarningFilename(logger, "stderr");
#endif
}

static bool check(const Options* options, int experiments) {
  if (options->plot.count && experiments > 1)
    return complain("--plot shows one problem, size and splitting. Give one "
                    "value each to --problem, --size and --ways.");
  for (int i = 0; i < experiments; i++) {
    const Experiment e = select_experiment(options, i);
    if (!experiment_check(&e)) return false;
  }
  return true;
}

/* The library reports another SUNDIALS than its own in any first call. Ask
 * before this program reads an object of SUNDIALS itself. */
static bool sundials_fits(void) {
  ARKodeButcherTable Bi = NULL;
  ARKodeButcherTable Be = NULL;
  if (ARKAMFLoadTables("LIRK3", &Bi, &Be) != ARKAMF_SUCCESS) return false;
  ARKodeButcherTable_Free(Bi);
  ARKodeButcherTable_Free(Be);
  return true;
}

static int run(int argc, char** argv) {
  Options options;
  if (!options_parse(argc, argv, &options)) return EXIT_USAGE;
  if (options.help.count) {
    if (ranks_is_first()) options_print_help();
    return 0;
  }
  const int experiments =
      options.problem.count * count_of(&options.size) * count_of(&options.ways);
  if (!check(&options, experiments)) return EXIT_USAGE;
  if (!ranks_all(sundials_fits())) return EXIT_FAILED;

  SUNContext sunctx = NULL;
  if (SUNContext_Create(SUN_COMM_NULL, &sunctx) != 0) return EXIT_FAILED;
  warn_on_stderr(sunctx);
  bool ok = true;
  for (int i = 0; ok && i < experiments; i++) {
    const Experiment e = select_experiment(&options, i);
    ok = experiment_run(&e, sunctx);
  }
  SUNContext_Free(&sunctx);
  return ok ? 0 : EXIT_FAILED;
}

int main(int argc, char** argv) {
  ranks_start();
  const int status = run(argc, argv);
  ranks_end();
  return status;
}
