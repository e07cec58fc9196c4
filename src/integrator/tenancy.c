#include "integrator/tenancy.h"

static void credit_change(ArkamfTenancy* tenancy, const ArkamfOperator* op,
                          N_Vector x) {
  if (op != tenancy->op || op->origin == ARKAMF_FROM_MATRIX)
    tenancy->author = NULL;
  else if (op->space.revision != tenancy->revision) {
    tenancy->author = x;
    tenancy->reports = 0;
  }
  tenancy->op = op;
  tenancy->revision = op->space.revision;
}

void arkamf_tenancy_set_up(ArkamfTenancy* tenancy, SUNMatrix A) {
  tenancy->matrix = A;
  tenancy->served = NULL;
}

ArkamfForeign arkamf_tenancy_enter(ArkamfTenancy* tenancy,
                                   const ArkamfOperator* op, SUNMatrix A,
                                   N_Vector x) {
  credit_change(tenancy, op, x);
  if (!tenancy->served) tenancy->served = x;
  const ArkamfForeign foreign = {
      .setup = A != tenancy->matrix || x != tenancy->served,
      .parts = tenancy->author && x != tenancy->author};
  if (foreign.parts && ++tenancy->reports == 2) tenancy->author = NULL;
  return foreign;
}

void arkamf_tenancy_leave(ArkamfTenancy* tenancy, const ArkamfOperator* op,
                          N_Vector x) {
  credit_change(tenancy, op, x);
}
