#include "integrator/reaction_timing.h"

#include <float.h>
#include <math.h>

#include "base/compat.h"

/* ARKODE moves the end of a step onto a stop time that is this near. */
static const double TIME_FUZZ = 400 * DBL_EPSILON;

static bool is_near(const ArkamfReactionTiming* timing, double a, double b) {
  return fabs(a - b) <=
         TIME_FUZZ * fmax(fabs(a), fabs(a - timing->linearized_time));
}

static bool has_stage(const ArkamfReactionTiming* timing,
                      ArkamfStageProgress progress, double t) {
  return timing->stage == progress && is_near(timing, t, timing->stage_time);
}

void arkamf_timing_announce(ArkamfReactionTiming* timing, double t) {
  timing->announced = true;
  timing->announced_time = t;
  timing->announced_in_stage = has_stage(timing, ARKAMF_STAGE_OPEN, t);
}

ArkamfPlace arkamf_timing_place(const ArkamfReactionTiming* timing, double t) {
  const double start = timing->announced_time;
  if (!timing->announced) return ARKAMF_UNANNOUNCED;
  if (is_near(timing, t, start)) return ARKAMF_AT_START;
  const double last = timing->linearized_time;
  const bool beyond = t > start ? start > last : start < last;
  return beyond ? ARKAMF_BEYOND_START : ARKAMF_BEFORE_START;
}

/* Whether a stage has ended at the announced time. */
static bool stage_is_last(const ArkamfReactionTiming* timing) {
  return has_stage(timing, ARKAMF_STAGE_CLOSED, timing->announced_time);
}

/* For a call at the announced time: whether the next step gets its first slopes
 * from the split as it is. A call at the very state of the last stage is the
 * program's own, from a root function or for output. */
static bool slopes_are_reused(const ArkamfReactionTiming* timing,
                              ArkamfReactionCall call) {
  return timing->announced_in_stage ||
         (ARKAMF_HOOK_FOLLOWS_REUSED_SLOPES && call.repeats_fe &&
          stage_is_last(timing));
}

ArkamfRenewal arkamf_timing_decide(const ArkamfReactionTiming* timing,
                                   ArkamfReactionCall call) {
  if (!timing->linearized) return ARKAMF_RENEW_HERE;
  const ArkamfPlace place = arkamf_timing_place(timing, call.t);
  if (place == ARKAMF_AT_START && !slopes_are_reused(timing, call))
    return ARKAMF_RENEW_HERE;
  if (place == ARKAMF_BEYOND_START && call.implicit && stage_is_last(timing))
    return ARKAMF_RENEW_AT_STAGE;
  return ARKAMF_KEEP_SPLIT;
}

bool arkamf_timing_note(ArkamfReactionTiming* timing, ArkamfReactionCall call) {
  const ArkamfRenewal renewal = arkamf_timing_decide(timing, call);
  timing->announced = renewal == ARKAMF_KEEP_SPLIT &&
                      arkamf_timing_place(timing, call.t) == ARKAMF_AT_START;
  if (renewal != ARKAMF_KEEP_SPLIT) {
    timing->linearized = true;
    timing->linearized_time =
        renewal == ARKAMF_RENEW_HERE ? call.t : timing->announced_time;
  }
  /* The last stage is remembered until the next step needs it. */
  if (timing->announced && stage_is_last(timing)) return false;

  if (call.implicit) {
    const bool opens = timing->fe_called && !call.repeats_fe;
    /* A stage's last iterate may be the state of the stage before it. */
    if (!has_stage(timing, ARKAMF_STAGE_OPEN, call.t))
      timing->stage = opens ? ARKAMF_STAGE_OPEN : ARKAMF_NO_STAGE;
  } else {
    const bool closes = has_stage(timing, ARKAMF_STAGE_OPEN, call.t);
    timing->stage = closes ? ARKAMF_STAGE_CLOSED : ARKAMF_NO_STAGE;
    timing->fe_called = true;
  }
  timing->stage_time = call.t;
  return !call.implicit;
}
