/* The solver's part of SUNLinSolSetOptions. */

#ifndef ARKAMF_INTEGRATOR_COMMAND_LINE_H
#define ARKAMF_INTEGRATOR_COMMAND_LINE_H

#include "base/log.h"

/* Calls S's setters for the options that have this ID, until one fails. */
int arkamf_read_options(ArkamfLog* log, SUNLinearSolver S, const char* id,
                        const char* file_name, int argc, char* argv[]);

#endif
