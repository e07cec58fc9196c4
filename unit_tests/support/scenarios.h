/* Problems on which plain corrections stall, and two smooth ones. */

#ifndef ARKAMF_TEST_SCENARIOS_H
#define ARKAMF_TEST_SCENARIOS_H

#include "support/model.h"

extern const Scenario smooth_decay, mild_reaction, moving_data, rough_start,
    smooth_coefficient, jumping_coefficient, stiff_jumps, steep_jumps,
    anisotropy, holes, rotating_flow, moving_data_3d, fast_exchange,
    fast_binding;

#endif
