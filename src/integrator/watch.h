/* Tells whether an integrator is still alive.
 *
 * SUNDIALS does not tell a linear solver when its integrator is freed, and the
 * solver may live on. But the integrator then destroys its vectors, and each
 * vector has a table of operations of its own. A watch puts a copy of that
 * table in its place, in which `destroy` also ends the watch. */

#ifndef ARKAMF_INTEGRATOR_WATCH_H
#define ARKAMF_INTEGRATOR_WATCH_H

#include <sundials/sundials_nvector.h>

/* Starts zeroed, and must not move while it is on. */
typedef struct {
  struct _generic_N_Vector_Ops ops; /* first, so the vector leads here */
  N_Vector_Ops covered;             /* its own table, or an earlier watch's */
  N_Vector vector;                  /* NULL once it is destroyed */
  void (*on_destroy)(void* data);   /* may be NULL, and may free the watch */
  void* data;
} ArkamfWatch;

void arkamf_watch_start(ArkamfWatch* watch, N_Vector vector);

/* Leaves the vector as it was. Does nothing if the watch is not on. */
void arkamf_watch_stop(ArkamfWatch* watch);

#endif
