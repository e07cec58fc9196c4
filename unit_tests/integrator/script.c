#include "script.h"

static size_t length_of(const Script* script) {
  size_t length = 0;
  while (script->calls[length].verb != END) length++;
  return length;
}

void script_add(Script* script, Verb verb, double value) {
  const size_t length = length_of(script);
  assert_true(length + 1 < MOST_CALLS);
  script->calls[length] = (Call){verb, value};
}

double script_value(const Script* script, Verb verb, double otherwise) {
  for (const Call* call = script->calls; call->verb != END; call++)
    if (call->verb == verb) otherwise = call->value;
  return otherwise;
}

#define NAME_OF(name) #name,

void script_print(const Script* script, FILE* file) {
  const char* verbs[] = {SCRIPT_VERBS(NAME_OF)};
  const char* integrators[] = {"IMPLICIT", "IMEX", "MULTIRATE", "BDF"};
  const char* matrices[] = {"SPARSE", "BAND", "QUOTIENTS", "FROM_RHS", "PARTS"};
  const char* ways[] = {"OUR_CALL", "THEIR_CALL", "UNDER_GMRES", "KLU_INSTEAD"};
  const Plate* p = &script->plate;
  (void)fprintf(file,
                "{{%zu, %zu, %zu, {%g, %g}, %g, %g, .decades = %g, "
                ".cubic = %g, .drift = %g, .boost = %g, %g, %d, .writes = %d, "
                ".mass = %g},"
                "\n %s, %s, %s, {",
                p->nx, p->ny, p->species, p->unit[0], p->unit[1], p->second,
                p->diffusivity, p->decades, p->cubic, p->drift, p->boost,
                p->boost_at, p->boosts_few_rows, p->writes, p->mass,
                integrators[script->integrator], matrices[script->matrix],
                ways[script->way]);
  for (const Call* call = script->calls; call->verb != END; call++)
    (void)fprintf(file, "{%s, %g}, ", verbs[call->verb], call->value);
  (void)fprintf(file, "}, %d}\n", script->amf_newton);
}
