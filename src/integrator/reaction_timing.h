/* Tells from the calls of a reaction's hook and helpers when L_rea may change.
 *
 * All slopes of one step must come from one split, as the two tables weigh them
 * differently. The hook announces a time at which a step may start, and then
 * one of three things happens.
 *
 * - ARKStep evaluates fe and fi there. The split changes just before.
 * - It rejects the step, and goes back. The split stays.
 * - It takes the last stage's slopes for the next step's first, as it does if
 *   both tables are stiffly accurate. The split changes at the first call of fi
 *   beyond that time, and must then leave those slopes as they are. */

#ifndef ARKAMF_INTEGRATOR_REACTION_TIMING_H
#define ARKAMF_INTEGRATOR_REACTION_TIMING_H

#include <stdbool.h>

/* Where a call lies, seen from the announced time. */
typedef enum {
  ARKAMF_UNANNOUNCED,
  ARKAMF_BEFORE_START,
  ARKAMF_AT_START,
  ARKAMF_BEYOND_START
} ArkamfPlace;

/* How far the integrator is with a stage. */
typedef enum {
  ARKAMF_NO_STAGE,
  ARKAMF_STAGE_OPEN,  /* fi was called at a state that fe has not seen */
  ARKAMF_STAGE_CLOSED /* and then fe, at the same time */
} ArkamfStageProgress;

typedef struct {
  bool linearized, announced, fe_called;
  bool announced_in_stage; /* before the last stage's slopes were taken */
  double linearized_time, announced_time, stage_time;
  ArkamfStageProgress stage;
} ArkamfReactionTiming;

typedef struct {
  double t;
  bool implicit;
  bool repeats_fe; /* it has the time and the state of the last call of fe */
} ArkamfReactionCall;

typedef enum {
  ARKAMF_KEEP_SPLIT,
  ARKAMF_RENEW_HERE,    /* at the state of this call */
  ARKAMF_RENEW_AT_STAGE /* at that of the last call of fe, keeping its slopes */
} ArkamfRenewal;

void arkamf_timing_announce(ArkamfReactionTiming* timing, double t);

ArkamfPlace arkamf_timing_place(const ArkamfReactionTiming* timing, double t);

ArkamfRenewal arkamf_timing_decide(const ArkamfReactionTiming* timing,
                                   ArkamfReactionCall call);

/* Notes a call whose renewal is done. Returns whether its state is now that of
 * "the last call of fe". */
bool arkamf_timing_note(ArkamfReactionTiming* timing, ArkamfReactionCall call);

#endif
