/* Draws an ordinary program at random. */

#ifndef ARKAMF_TEST_DRAW_H
#define ARKAMF_TEST_DRAW_H

#include "script.h"

/* The same number gives the same script. */
Script draw_script(uint64_t number);

#endif
