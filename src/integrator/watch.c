#include "integrator/watch.h"

/* Gives the vector the table below the newest watch, and returns that watch. */
static ArkamfWatch* uncover(N_Vector vector) {
  ArkamfWatch* watch = (ArkamfWatch*)vector->ops;
  vector->ops = watch->covered;
  return watch;
}

static void destroy(N_Vector vector) {
  ArkamfWatch* watch = uncover(vector);
  watch->vector = NULL;
  if (watch->on_destroy) watch->on_destroy(watch->data);
  N_VDestroy(vector);
}

/* Clones copy the table, and must get the vector's own. */
static N_Vector clone(N_Vector vector) {
  ArkamfWatch* watch = uncover(vector);
  N_Vector made = vector->ops->nvclone(vector);
  vector->ops = &watch->ops;
  return made;
}

static N_Vector clone_empty(N_Vector vector) {
  ArkamfWatch* watch = uncover(vector);
  N_Vector made = vector->ops->nvcloneempty(vector);
  vector->ops = &watch->ops;
  return made;
}

void arkamf_watch_start(ArkamfWatch* watch, N_Vector vector) {
  watch->vector = vector;
  watch->covered = vector->ops;
  watch->ops = *vector->ops;
  watch->ops.nvdestroy = destroy;
  if (watch->ops.nvclone) watch->ops.nvclone = clone;
  if (watch->ops.nvcloneempty) watch->ops.nvcloneempty = clone_empty;
  vector->ops = &watch->ops;
}

void arkamf_watch_stop(ArkamfWatch* watch) {
  if (!watch->vector) return;
  /* Every table above this one is a later watch's. */
  N_Vector_Ops* link = &watch->vector->ops;
  while (*link != &watch->ops) link = &((ArkamfWatch*)*link)->covered;
  *link = watch->covered;
  watch->vector = NULL;
}
