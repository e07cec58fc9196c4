#include "support/scenarios.h"

#define RATE 1e4

static double twentyfold(const double* x, int axis) {
  (void)axis;
  return pow(20, 0.5 * sin(3 * x[0] + 1) * cos(4 * x[1]));
}

static bool is_black(const double* x) {
  return ((int)(4 * x[0] + 1e-9) + (int)(4 * x[1] + 1e-9)) % 2;
}

static double checkerboard(const double* x, int axis) {
  (void)axis;
  return is_black(x) ? 1 : 1e-3;
}

static double stiff_checkerboard(const double* x, int axis) {
  (void)axis;
  return is_black(x) ? 100 : 1;
}

static double steep_checkerboard(const double* x, int axis) {
  (void)axis;
  return is_black(x) ? 1000 : 1;
}

static double thousandfold(const double* x, int axis) {
  (void)x;
  return axis == 0 ? 10 : 0.01;
}

static double slow(const double* x, int axis) {
  (void)x;
  (void)axis;
  return 0.01;
}

static double whirl(const double* x, int axis) {
  return 6 * (axis == 0 ? 0.5 - x[1] : x[0] - 0.5);
}

static bool two_discs(const double* x) {
  return hypot(x[0] - 0.3, x[1] - 0.35) < 0.15 ||
         hypot(x[0] - 0.7, x[1] - 0.7) < 0.1;
}

/* Defines the rates of two species, and their Jacobian, from expressions in u.
 */
#define REACTION(name, first, second, a, b, c, d)                              \
  static int name(sunrealtype t, sunindextype point, const sunrealtype* u,     \
                  sunrealtype* result, void* data) {                           \
    (void)t, (void)point, (void)data;                                          \
    result[0] = (first);                                                       \
    result[1] = (second);                                                      \
    return 0;                                                                  \
  }                                                                            \
  static int name##_jacobian(sunrealtype t, sunindextype point,                \
                             const sunrealtype* u, sunrealtype* result,        \
                             void* data) {                                     \
    (void)t, (void)point, (void)u, (void)data;                                 \
    const double block[] = {a, b, c, d};                                       \
    memcpy(result, block, sizeof block);                                       \
    return 0;                                                                  \
  }

REACTION(exchange, (2 * u[1] - u[0]) * RATE, (u[0] - 2 * u[1]) * RATE, -RATE,
         2 * RATE, RATE, -2 * RATE)
REACTION(binding, (u[1] - u[0] * u[0]) * RATE, (u[0] * u[0] - u[1]) * RATE,
         -2 * u[0] * RATE, RATE, 2 * u[0] * RATE, -RATE)
REACTION(predation, (1 - u[1]) * u[0], (u[0] - 1) * u[1], 1 - u[1], -u[0], u[1],
         u[0] - 1)

const Scenario smooth_decay = {.name = "smooth decay",
                               .initial = model_smooth_start};
const Scenario mild_reaction = {.name = "mild reaction",
                                .species = 2,
                                .diffusivity = slow,
                                .initial = model_smooth_start,
                                .rates = predation,
                                .jacobian = predation_jacobian,
                                .nonlinear = true};
const Scenario moving_data = {.name = "moving data", .data = model_moving_data};
const Scenario rough_start = {.name = "rough start",
                              .initial = model_rough_start};
const Scenario smooth_coefficient = {.name = "smooth coefficient",
                                     .diffusivity = twentyfold,
                                     .data = model_moving_data};
const Scenario jumping_coefficient = {.name = "jumping coefficient",
                                      .diffusivity = checkerboard,
                                      .data = model_moving_data};
const Scenario stiff_jumps = {.name = "stiff jumps",
                              .diffusivity = stiff_checkerboard,
                              .data = model_moving_data};
const Scenario steep_jumps = {.name = "steep jumps",
                              .diffusivity = steep_checkerboard,
                              .data = model_moving_data};
const Scenario anisotropy = {.name = "anisotropy",
                             .diffusivity = thousandfold,
                             .data = model_moving_data};
const Scenario holes = {
    .name = "holes", .frozen = two_discs, .data = model_moving_data};
const Scenario rotating_flow = {.name = "rotating flow",
                                .diffusivity = slow,
                                .velocity = whirl,
                                .data = model_moving_data};
const Scenario moving_data_3d = {
    .name = "3D", .axes = 3, .data = model_moving_data};
const Scenario fast_exchange = {.name = "fast exchange",
                                .species = 2,
                                .data = model_moving_data,
                                .rates = exchange,
                                .jacobian = exchange_jacobian};
const Scenario fast_binding = {.name = "fast binding",
                               .species = 2,
                               .data = model_moving_data,
                               .rates = binding,
                               .jacobian = binding_jacobian,
                               .nonlinear = true};
