/* How far a residual may exceed a target that is meant only for the error. */

#ifndef ARKAMF_SOLVER_SLACK_H
#define ARKAMF_SOLVER_SLACK_H

#include "solver/progress.h"

/* Starts zeroed. */
typedef struct {
  double quotient; /* the largest of late; 0 while unknown */
  double gamma;    /* of the last measurement */
  int solves_left; /* until the next */
  bool was_hard;   /* the last solve; easy ones have nothing to gain */
  double* paused;  /* x, and its residual */
  double paused_norm;
} ArkamfSlack;

/* The factor for the next solve's target. If *pauses is set, that solve should
 * only pause there, and then go on to the strict target. */
double arkamf_slack_factor(const ArkamfSlack* slack, const ArkamfSystem* system,
                           bool* pauses);

int arkamf_slack_pause(ArkamfSlack* slack, const ArkamfProgress* progress);

/* After each solve; with `paused`, after one that has paused and gone on. */
void arkamf_slack_learn(ArkamfSlack* slack, const ArkamfProgress* progress,
                        bool paused);

/* Drops what was measured. */
void arkamf_slack_forget(ArkamfSlack* slack);

#endif
