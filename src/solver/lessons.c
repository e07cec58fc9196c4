#include "solver/lessons.h"

/* A yield is mostly that of the last ten steps or so. */
#define FADING 0.9
/* Cheap routes gain as gamma falls, so below this share they get a new try. */
#define MILDER 0.25
/* They also get one after so many solves. The wait grows each time that they
 * lose again, so that failed tries cost a vanishing share of a long run. */
enum { FIRST_PATIENCE = 64, PATIENCE_GROWTH = 4, MOST_PATIENCE = 1 << 20 };

void arkamf_yield_add(ArkamfYield* yield, double gain, double work) {
  yield->gain = FADING * yield->gain + gain;
  yield->work = FADING * yield->work + work;
}

double arkamf_yield_rate(const ArkamfYield* yield, double expected) {
  return yield->work > 0 ? yield->gain / yield->work : expected;
}

void arkamf_lessons_review(ArkamfLessons* lessons, const ArkamfSystem* system) {
  const unsigned long revision = system->op->space.revision;
  if (lessons->revision != revision || lessons->gamma != system->gamma) {
    lessons->revision = revision;
    lessons->gamma = system->gamma;
    lessons->work = lessons->solves = 0;
    lessons->factored = false;
  }
  if (lessons->start != ARKAMF_BY_CORRECTIONS &&
      (lessons->solves_left <= 0 ||
       arkamf_stiffness(system) < MILDER * lessons->stiffness))
    lessons->start = ARKAMF_BY_CORRECTIONS;
}

void arkamf_lessons_learn(ArkamfLessons* lessons, const ArkamfSystem* system,
                          ArkamfRouteId route) {
  if (lessons->patience == 0)
    lessons->patience = FIRST_PATIENCE;
  else if (lessons->solves_left <= 0 && lessons->patience < MOST_PATIENCE)
    lessons->patience *= PATIENCE_GROWTH;
  lessons->start = route;
  lessons->stiffness = arkamf_stiffness(system);
  lessons->solves_left = lessons->patience;
  lessons->regret = 0;
}

void arkamf_lessons_count(ArkamfLessons* lessons, const ArkamfSystem* system) {
  if (lessons->solves_left > 0) lessons->solves_left--;
  /* The mean work stays, and a long run cannot overflow the count. */
  if (lessons->solves == MOST_PATIENCE) {
    lessons->solves /= 2;
    lessons->work /= 2;
  }
  lessons->solves++;
  lessons->work += system->effort.work;
}
