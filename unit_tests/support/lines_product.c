#include "support/lines_product.h"

static double value_at(const ArkamfLinesInput* input, const double* line,
                       long j) {
  const long n = (long)input->points;
  while (j < 0 || j >= n) {
    switch (j < 0 ? input->lower : input->upper) {
    case ARKAMF_DIRICHLET: return 0;
    case ARKAMF_NEUMANN: j = j < 0 ? -1 - j : 2 * n - 1 - j; break;
    case ARKAMF_MIRROR: j = n == 1 ? 0 : j < 0 ? -j : 2 * n - 2 - j; break;
    case ARKAMF_PERIODIC: j += j < 0 ? n : -n; break;
    }
  }
  return line[(size_t)j * input->inner];
}

void lines_product(const ArkamfLinesInput* input, const double* x, double* y) {
  const size_t width = 2 * (size_t)input->reach + 1;
  for (size_t u = 0; u < input->outer * input->points * input->inner; u++) {
    const size_t point = u / input->inner % input->points;
    const size_t stencil =
        input->species ? u / input->species_stride % input->species : u;
    y[u] = 0;
    for (size_t k = 0; k < width; k++)
      y[u] += input->weights[stencil * width + k] *
              value_at(input, x + u - point * input->inner,
                       (long)(point + k) - input->reach);
  }
}
