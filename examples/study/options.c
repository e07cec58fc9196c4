#include "options.h"

#include <math.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <arkamf/study.h>

#include "ranks.h"

typedef enum { FLAG, PATH, NAME, PROBLEM, COUNT, CORRECTIONS, TOLERANCE } Type;

typedef struct {
  const char* name;
  size_t place; /* of its Values in Options */
  Type type;
  bool is_list;
  const char* choices; /* of a NAME, with ", " between them */
  const char* help;
} Option;

#define OPTION(field) "--" #field, offsetof(Options, field)

static const Option table[] = {
    {OPTION(problem), PROBLEM, true, NULL,
     "The problems, from those below. Default: allen-cahn."},
    {OPTION(size), COUNT, true, NULL,
     "Points M along each axis. Default: as below."},
    {OPTION(ways), NAME, true, "2, 3",
     "Parts of the splitting. Default: one for each axis. On a Brusselator 3\n"
     "      adds the reaction's Jacobian."},
    {OPTION(method), NAME, true,
     "LIRK3, LIRK4, LIRK3-CALVO, ARK3, ARK4, ARK5, ARK5b",
     "The paper's tables, or ARKODE's. Default: LIRK3,LIRK4."},
    {OPTION(form), NAME, true, "exact, increment, paper, calvo-gerisch",
     "How stages are solved: exactly, by the library's default form of AMF,\n"
     "      by the paper's, or by the earlier method. Default: "
     "exact,increment."},
    {OPTION(corrections), CORRECTIONS, true, NULL,
     "Corrections in each solve, or auto to meet the tolerances. Default:\n"
     "      0,1,2 with steps and auto with tolerances. calvo-gerisch has 0 and "
     "1."},
    {OPTION(steps), COUNT, true, NULL,
     "Numbers of equal steps. Default: 20,40,80,160 unless there are "
     "tolerances."},
    {OPTION(tolerances), TOLERANCE, true, NULL,
     "Tolerances of adaptive runs, such as 1e-4,1e-6."},
    {OPTION(exact), NAME, false, "klu, sweeps",
     "The solver of the exact form: KLU, or sweeps down to rounding level.\n"
     "      Default: klu up to 10000 unknowns, and sweeps above or across "
     "ranks."},
    {OPTION(repeats), COUNT, false, NULL,
     "Time each run so often, and keep the best. Default: 1."},
    {OPTION(plot), PATH, false, NULL,
     "Plot to NAME.svg or NAME.png through gnuplot, from NAME.dat and "
     "NAME.gp."},
    {OPTION(csv), FLAG, false, NULL, "Print CSV instead of tables."},
    {OPTION(help), FLAG, false, NULL, "Print this text."}};
enum { OPTIONS = sizeof table / sizeof table[0], MAX_COUNT = 1000000000 };

bool complain(const char* format, ...) {
  if (!ranks_is_first()) return false;
  va_list arguments;
  va_start(arguments, format);
  fputs("arkamf-study: ", stderr);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  return false;
}

bool values_contain(const Values* values, const char* text) {
  for (int i = 0; i < values->count; i++)
    if (strcmp(values->text[i], text) == 0) return true;
  return false;
}

void options_print_help(void) {
  puts("Usage: arkamf-study [OPTION]...\n\n"
       "Integrates model problems to t = 1, and prints each run's relative L2 "
       "error,\nobserved order, time and sweeps. A LIST has commas between its "
       "values, and every\ncombination is run.\n");
  for (const Option* o = table; o < table + OPTIONS; o++) {
    const char* value = o->is_list ? " LIST" : " VALUE";
    printf("  %s%s%s%s\n      %s\n", o->name, o->type == FLAG ? "" : value,
           o->choices ? ": " : "", o->choices ? o->choices : "", o->help);
  }
  puts("\nProblems:");
  for (const ProblemKind* const* kind = problem_kinds; *kind; kind++)
    printf("  %-13s M = %-4d %s\n", (*kind)->name, (*kind)->default_size,
           (*kind)->summary);
  puts("\nExample:\n  arkamf-study --problem allen-cahn --method LIRK4 --form "
       "exact,paper \\\n    --corrections 0,1 --steps 20,40,80 --plot "
       "allen-cahn.svg");
}

/* Names with ", " between them. */
typedef struct {
  char text[256];
} Choices;

static void add_choice(Choices* choices, const char* name) {
  const size_t used = strlen(choices->text);
  snprintf(choices->text + used, sizeof choices->text - used, "%s%s",
           used ? ", " : "", name);
}

static bool check_choice(const Option* o, const char* text) {
  Choices choices = {""};
  if (o->type == NAME) add_choice(&choices, o->choices);
  for (int i = 0; o->type == PROBLEM && problem_kinds[i]; i++)
    add_choice(&choices, problem_kinds[i]->name);
  for (const char* next = choices.text; *next; next += strspn(next, ", ")) {
    const size_t length = strcspn(next, ",");
    if (length == strlen(text) && strncmp(next, text, length) == 0) return true;
    next += length;
  }
  return complain("%s has no value \"%s\". Use one of %s.", o->name, text,
                  choices.text);
}

static bool check_path(const Option* o, const char* text) {
  const char* suffix = strrchr(text, '.');
  return (suffix && (!strcmp(suffix, ".svg") || !strcmp(suffix, ".png"))) ||
         complain("%s is \"%s\". End the name with .svg or .png.", o->name,
                  text);
}

static bool read_value(const Option* o, const char* text, double* number) {
  char* end = NULL;
  *number = strtod(text, &end);
  if (end == text || *end) *number = NAN;
  const bool whole = *number == floor(*number) && *number <= MAX_COUNT;
  switch (o->type) {
  case COUNT:
    return (whole && *number >= 1) ||
           complain("%s has the value \"%s\". Use a whole number from 1 to %d.",
                    o->name, text, MAX_COUNT);
  case CORRECTIONS:
    if (whole && *number >= 0) return true;
    *number = ARKAMF_STUDY_AUTO;
    return strcmp(text, "auto") == 0 ||
           complain("%s has the value \"%s\". Use auto, or 0, 1, 2 and so on.",
                    o->name, text);
  case TOLERANCE:
    return (*number > 0 && *number < 1) ||
           complain("%s has the value \"%s\". Use a number between 0 and 1, "
                    "such as 1e-6.",
                    o->name, text);
  case PATH: return check_path(o, text);
  default: return check_choice(o, text);
  }
}

static bool read_values(const Option* o, char* text, Values* values) {
  for (char* next = text; next; values->count++) {
    if (values->count == MAX_VALUES)
      return complain("%s has too many values. Give at most %d.", o->name,
                      MAX_VALUES);
    values->text[values->count] = next;
    next = o->is_list ? strchr(next, ',') : NULL;
    if (next) *next++ = '\0';
    if (!read_value(o, values->text[values->count],
                    &values->number[values->count]))
      return false;
  }
  return true;
}

static const Option* find_option(const char* name) {
  Choices choices = {""};
  for (const Option* o = table; o < table + OPTIONS; o++) {
    if (strcmp(o->name, strcmp(name, "-h") ? name : "--help") == 0) return o;
    add_choice(&choices, o->name);
  }
  complain("there is no option \"%s\". Use %s.", name, choices.text);
  return NULL;
}

/* Takes "--name value" or "--name=value" from *argument on, and moves on. */
static bool read_option(char*** argument, Options* options) {
  char* name = *(*argument)++;
  char* value = strchr(name, '=');
  if (value) *value++ = '\0';
  const Option* o = find_option(name);
  if (!o) return false;
  Values* values = (Values*)(void*)((char*)options + o->place);
  if (o->type == FLAG) {
    values->count = 1;
    return !value ||
           complain("%s takes no value. Remove \"=%s\".", name, value);
  }
  if (values->count > 0)
    return complain("%s is given twice. Give it once%s.", name,
                    o->is_list ? ", with commas between its values" : "");
  if (!value && **argument) value = *(*argument)++;
  return value ? read_values(o, value, values)
               : complain("%s needs a value. See --help.", name);
}

static void default_to(Values* values, Values defaults) {
  if (values->count == 0) *values = defaults;
}

bool options_parse(int argc, char** argv, Options* options) {
  *options = (Options){0};
  for (char** argument = argv + (argc > 0); *argument;)
    if (!read_option(&argument, options)) return false;
  default_to(&options->problem, (Values){1, .text = {"allen-cahn"}});
  default_to(&options->method, (Values){2, .text = {"LIRK3", "LIRK4"}});
  default_to(&options->form, (Values){2, .text = {"exact", "increment"}});
  default_to(&options->repeats, (Values){1, .number = {1}});
  if (options->tolerances.count == 0)
    default_to(&options->steps, (Values){4, .number = {20, 40, 80, 160}});
  return true;
}
