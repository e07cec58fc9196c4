/* Residuals and substitutions on runs, by the formulas in kernels/relax.h. The
 * lanes hold adjacent points, so a substitution is a recurrence among them,
 * which lanes_recur_up and _down solve. Each kernel is compiled for each usual
 * number of sides. */

#include "kernels/simd/simd.h"

LANES_INLINE Lanes add_flux(const float* coupling, const double* other,
                            Lanes own, Lanes flux) {
  return lanes_fma(lanes_load_floats(coupling),
                   lanes_sub(lanes_load(other), own), flux);
}

LANES_INLINE void residual_pack(const ArkamfRun* run, int sides,
                                const float* sums, const double* b,
                                const double* x, double* r, size_t i) {
  const Lanes own = lanes_load(x + i);
  Lanes flux = lanes_mul(lanes_load_floats(run->before + i),
                         lanes_sub(lanes_load(x + i - 1), own));
  flux = add_flux(run->after + i, x + i + 1, own, flux);
  LANES_UNROLL
  for (int k = 0; k < sides; k++)
    flux = add_flux(run->across[k] + i, run->beside[k] + i, own, flux);
  const Lanes own_part =
      lanes_fnma(lanes_load_floats(sums + i), own, lanes_load(b + i));
  lanes_store(r + i, lanes_fma(lanes_all(run->scale), flux, own_part));
}

LANES_INLINE void residual(ArkamfRun run, int sides, const float* sums,
                           const double* b, const double* x, double* r) {
  size_t i = 0;
  const size_t end = run.count - !run.has_after;
  if (end > LANES) {
    if (!run.has_before) r[i++] = arkamf_run_residual_at(&run, sums, b, x, 0);
    for (; i + LANES < end; i += LANES)
      residual_pack(&run, sides, sums, b, x, r, i);
    /* The last pack overlaps the one before it. */
    residual_pack(&run, sides, sums, b, x, r, end - LANES);
    i = end;
  }
  for (; i < run.count; i++) r[i] = arkamf_run_residual_at(&run, sums, b, x, i);
}

void KERNEL(run_residual)(const ArkamfRun* run, const float* sums,
                          const double* b, const double* x, double* r) {
  if (run->sides == 2)
    residual(*run, 2, sums, b, x, r);
  else if (run->sides == 4)
    residual(*run, 4, sums, b, x, r);
  else
    residual(*run, run->sides, sums, b, x, r);
}

LANES_INLINE Lanes beside(const ArkamfRun* run, int sides, size_t i) {
  if (sides == 0) return lanes_all(0);
  const Lanes first = lanes_mul(lanes_load_floats(run->across[0] + i),
                                lanes_load(run->beside[0] + i));
  if (sides == 1) return first;
  return lanes_fma(lanes_load_floats(run->across[1] + i),
                   lanes_load(run->beside[1] + i), first);
}

LANES_INLINE void forward(ArkamfRun run, int sides, const float* pivots,
                          const double* b, double* y) {
  const Lanes scale = lanes_all(run.scale);
  double last = run.has_before ? y[-1] : 0;
  Lanes carry = lanes_all(last);
  size_t i = 0;
  for (; i + LANES <= run.count; i += LANES) {
    const Lanes p = lanes_load_floats(pivots + i);
    const Lanes t = lanes_mul(
        p, lanes_fma(scale, beside(&run, sides, i), lanes_load(b + i)));
    const Lanes a =
        lanes_mul(lanes_mul(p, scale), lanes_load_floats(run.before + i));
    lanes_store(y + i, lanes_recur_up(t, a, &carry));
  }
  if (i > 0) last = y[i - 1];
  run.sides = sides;
  for (; i < run.count; i++)
    y[i] = last = pivots[i] * (b[i] + run.scale * arkamf_run_beside(&run, i)) +
                  pivots[i] * run.scale * run.before[i] * last;
}

void KERNEL(run_forward)(const ArkamfRun* run, const float* pivots,
                         const double* b, double* y) {
  if (run->sides == 0)
    forward(*run, 0, pivots, b, y);
  else if (run->sides == 1)
    forward(*run, 1, pivots, b, y);
  else
    forward(*run, 2, pivots, b, y);
}

LANES_INLINE void backward(ArkamfRun run, int sides, const float* pivots,
                           double* y, double* x) {
  double last = run.has_after ? y[run.count] : 0;
  size_t i = run.count;
  run.sides = sides;
  while (i % LANES) {
    const double p = pivots[--i] * run.scale;
    y[i] = last =
        y[i] + p * arkamf_run_beside(&run, i) + p * run.after[i] * last;
    if (x) x[i] += last;
  }
  const Lanes scale = lanes_all(run.scale);
  Lanes carry = lanes_all(last);
  while (i > 0) {
    i -= LANES;
    const Lanes p = lanes_mul(lanes_load_floats(pivots + i), scale);
    const Lanes t = lanes_fma(p, beside(&run, sides, i), lanes_load(y + i));
    const Lanes a = lanes_mul(p, lanes_load_floats(run.after + i));
    const Lanes result = lanes_recur_down(t, a, &carry);
    lanes_store(y + i, result);
    if (x) lanes_store(x + i, lanes_add(lanes_load(x + i), result));
  }
}

void KERNEL(run_backward)(const ArkamfRun* run, const float* pivots, double* y,
                          double* x) {
  if (run->sides == 0)
    backward(*run, 0, pivots, y, x);
  else if (run->sides == 1)
    backward(*run, 1, pivots, y, x);
  else
    backward(*run, 2, pivots, y, x);
}
