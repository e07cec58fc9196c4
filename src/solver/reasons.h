/* The ladder's words for people: why a route was taken, or a solve failed. */

#ifndef ARKAMF_SOLVER_REASONS_H
#define ARKAMF_SOLVER_REASONS_H

#include "solver/progress.h"

enum { ARKAMF_REASON_SIZE = 400 };

/* What was wrong with the route before. */
typedef enum { ARKAMF_WAS_SLOW, ARKAMF_STALLED, ARKAMF_BROKE_DOWN } ArkamfCause;

/* These two write a text of at most ARKAMF_REASON_SIZE bytes. */

/* Why solves do not begin with sweeps. */
void arkamf_explain_opening(char* text, const ArkamfOperator* op,
                            const ArkamfMethod* method);

/* Why the route called `left` was left. cost is KLU's, or NULL. */
void arkamf_explain_change(char* text, const ArkamfProgress* progress,
                           const char* left, ArkamfCause cause,
                           const ArkamfDirectCost* cost);

/* These report, and return the status. */

int arkamf_refuse_routes(ArkamfOperator* op, int routes);
int arkamf_refuse_klu(ArkamfOperator* op, const ArkamfDirectCost* cost);
int arkamf_report_failure(const ArkamfProgress* progress,
                          const ArkamfMethod* method, const char* last_route);

#endif
