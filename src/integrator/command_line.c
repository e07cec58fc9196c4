/* Options are pairs of arguments, "ID.key value". As throughout SUNDIALS, a key
 * is the name of its setter in snake case, argv[0] is the program, and what has
 * another ID is passed over. */

#include "integrator/command_line.h"

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_ID "sunlinearsolver"

/* Each reader returns whether all of the text is a value of its kind. */

static bool read_real(const char* text, double* value) {
  char* end = NULL;
  errno = 0;
  *value = strtod(text, &end);
  return end != text && !*end && errno == 0;
}

static bool read_integer(const char* text, int* value) {
  char* end = NULL;
  errno = 0;
  const long number = strtol(text, &end, 10);
  if (end == text || *end || errno || number < INT_MIN || number > INT_MAX)
    return false;
  *value = (int)number;
  return true;
}

static bool read_switch(const char* text, int* on) {
  return read_integer(text, on) && (*on == 0 || *on == 1);
}

static int route_named(const char* name, size_t length) {
  static const struct {
    const char* name;
    int route;
  } routes[] = {{"ARKAMF_ROUTE_CORRECTIONS", ARKAMF_ROUTE_CORRECTIONS},
                {"ARKAMF_ROUTE_CYCLES", ARKAMF_ROUTE_CYCLES},
                {"ARKAMF_ROUTE_COARSE", ARKAMF_ROUTE_COARSE},
                {"ARKAMF_ROUTE_KLU", ARKAMF_ROUTE_KLU},
                {"ARKAMF_ROUTE_CG", ARKAMF_ROUTE_CG}};
  for (size_t i = 0; i < sizeof routes / sizeof routes[0]; i++)
    if (strlen(routes[i].name) == length &&
        strncmp(routes[i].name, name, length) == 0)
      return routes[i].route;
  return 0;
}

static bool read_routes(const char* text, int* routes) {
  if (read_integer(text, routes)) return true;
  for (*routes = 0;; text++) {
    const size_t length = strcspn(text, ",");
    const int route = route_named(text, length);
    *routes |= route;
    text += length;
    if (!route || !*text) return route != 0;
  }
}

typedef struct {
  const char* key;
  const char* expected;
  /* Both NULL for the one option that is real. */
  bool (*read)(const char* text, int* value);
  int (*set)(SUNLinearSolver S, int value);
} Option;

static const Option options[] = {
    {"corrections", "an integer", read_integer, SUNLinSol_AMFSetCorrections},
    {"tolerance_factor", "a number", NULL, NULL},
    {"max_sweeps", "an integer", read_integer, SUNLinSol_AMFSetMaxSweeps},
    {"routes",
     "names such as ARKAMF_ROUTE_CYCLES with commas between them, or the sum "
     "of their values",
     read_routes, SUNLinSol_AMFSetRoutes},
    {"matrix_check", "0 or 1", read_switch, SUNLinSol_AMFSetMatrixCheck}};

static const Option* option_with(const char* key) {
  for (size_t i = 0; i < sizeof options / sizeof options[0]; i++)
    if (strcmp(options[i].key, key) == 0) return &options[i];
  return NULL;
}

/* text is NULL at the end of the arguments. */
static int set_option(ArkamfLog* log, SUNLinearSolver S, const Option* option,
                      const char* argument, const char* text) {
  int integer = 0;
  double real = 0;
  if (text && option->read && option->read(text, &integer))
    return option->set(S, integer);
  if (text && !option->read && read_real(text, &real))
    return SUNLinSol_AMFSetToleranceFactor(S, real);
  return ARKAMF_FAIL(
      log, ARKAMF_ILL_INPUT,
      "The option %.80s has the value \"%.200s\". Follow it with %s.", argument,
      text ? text : "", option->expected);
}

static int set_all(ArkamfLog* log, SUNLinearSolver S, const char* id, int argc,
                   char* argv[]) {
  const size_t length = strlen(id);
  for (int i = 1; argv && i < argc; i++) {
    const char* argument = argv[i];
    if (!argument || strncmp(argument, id, length) != 0 ||
        argument[length] != '.')
      continue;
    const char* key = argument + length + 1;
    const Option* option = option_with(key);
    if (option) {
      i++;
      ARKAMF_TRY(
          set_option(log, S, option, argument, i < argc ? argv[i] : NULL));
    } else if (strcmp(key, "zero_guess") != 0) { /* SUNDIALS has taken that */
      arkamf_warn(log,
                  "The AMF solver ignores the option %.80s. Its keys are "
                  "corrections, tolerance_factor, max_sweeps, routes and "
                  "matrix_check. If the option is another solver's, give the "
                  "two different IDs.",
                  argument);
    }
  }
  return ARKAMF_SUCCESS;
}

int arkamf_read_options(ArkamfLog* log, SUNLinearSolver S, const char* id,
                        const char* file_name, int argc, char* argv[]) {
  if (file_name && *file_name)
    return ARKAMF_FAIL(
        log, ARKAMF_UNSUPPORTED,
        "Options cannot be read from the file %.200s. Pass NULL for "
        "its name, and the options in argv.",
        file_name);
  return set_all(log, S, id && *id ? id : DEFAULT_ID, argc, argv);
}
