/* A tiny ARKStep integrator that is made only to be looked at. */

#ifndef ARKAMF_INTEGRATOR_SPECIMEN_H
#define ARKAMF_INTEGRATOR_SPECIMEN_H

#include "integrator/settings.h"

/* Every integrator hands a linear solver its memory and a function for the
 * product with its matrix. This sets *is_arkode if the function is the one that
 * the specimen hands over.
 *
 * The specimen has every setting on that ARKODE prints only then. If one cannot
 * be read back, an ARKODE integrator is refused. */
int arkamf_recognize_arkode(ArkamfLog* log, ArkamfReader* reader,
                            SUNATimesFn product, bool* is_arkode);

#endif
