/* A part of independent lines along one axis. Equal lines are stored, and
 * factored, once. Lines that all differ are stored as linked lines (see
 * linked.h) if they have that form. */

#ifndef ARKAMF_PARTS_LINES_H
#define ARKAMF_PARTS_LINES_H

#include "parts/lines_input.h"

int arkamf_lines_set(ArkamfSpace* space, ArkamfPart** part,
                     const ArkamfLinesInput* input);

#endif
