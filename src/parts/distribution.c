#include "parts/distribution.h"

// NOLINTNEXTLINE(readability-non-const-parameter): the table sets the type.
static void keep(void* data, ArkamfReduction how, double* values, int count) {
  (void)data, (void)how, (void)values, (void)count;
}

static int refuse(void* data, ArkamfLog* log) {
  const ArkamfDistribution* distribution = data;
  return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                     "A %s vector needs a split matrix that knows each rank's "
                     "subdomain. Make one with SUNMatrix_AMF or "
                     "SUNMatrix_AMFFromRhs, and call SUNMatrix_AMFSetGridMPI "
                     "first.",
                     distribution->vector_kind);
}

static int disagree(void* data, ArkamfLog* log, int status) {
  (void)status;
  return refuse(data, log);
}

static void hold_nothing(void* data) {
  (void)data;
}

static const ArkamfDistributionOps awaiting_subdomains = {
    .reduce = keep,
    .agree = disagree,
    .require_subdomains = refuse,
    .destroy = hold_nothing};

void arkamf_distribution_await_subdomains(ArkamfDistribution* distribution,
                                          const char* vector_kind) {
  *distribution = (ArkamfDistribution){&awaiting_subdomains, distribution,
                                       vector_kind, 0, 0};
}
