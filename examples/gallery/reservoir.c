/* The pressure in an oil field after its wells open. One slightly compressible
 * phase follows Darcy's law,
 *
 *   porosity c p_t = div(k / viscosity grad p) + wells,
 *
 * by finite volumes with harmonic means of k, and closed walls. Only the active
 * cells are stored. p is the change of pressure in bar, and t is in days. */

#include "peers.h"
#include "picture.h"
#include "rock.h"
#include "sparse.h"

static const double COMPRESSIBILITY = 1e-4; /* 1 / bar */
static const double DARCY = 0.008527; /* m^2 / (day bar millidarcy), at 1 cP */

/* Places as shares of the box, and rates in m^3 / day. */
static const struct {
  double x, y, rate;
} wells[] = {{0.25, 0.35, 1500},
             {0.7, 0.7, 1000},
             {0.65, 0.3, -1500},
             {0.35, 0.7, -1000}};

typedef struct {
  Rock rock;
  double* storage; /* m^3 / bar, in each cell */
  SUNMatrix L;
  N_Vector sources;
} Field;

static void add_face(Field* f, int cell, int axis) {
  const int next = mask_neighbour(&f->rock.mask, cell, axis, 1);
  if (next < 0) return;
  const Stone *a = &f->rock.cells[cell], *b = &f->rock.cells[next];
  const double ka = axis < 2 ? a->horizontal : a->vertical;
  const double kb = axis < 2 ? b->horizontal : b->vertical;
  if (ka == 0 || kb == 0) return;
  const double* d = f->rock.mask.spacing;
  const double flow =
      DARCY * 2 * ka * kb / (ka + kb) * d[0] * d[1] * d[2] / pow(d[axis], 2);
  sparse_add(f->L, cell, next, flow / f->storage[cell]);
  sparse_add(f->L, cell, cell, -flow / f->storage[cell]);
  sparse_add(f->L, next, cell, flow / f->storage[next]);
  sparse_add(f->L, next, next, -flow / f->storage[next]);
}

/* A vertical well in the nearest column that can flow. Its layers share the
 * rate by their permeabilities. */
static void drill(Field* f, double x, double y, double rate) {
  const Mask* mask = &f->rock.mask;
  const int* top = NULL;
  double nearest = INFINITY, total = 0;
  for (int k = 0; k < mask->count; k++) {
    const double distance = hypot(mask->place[k][0] - x * mask->points[0],
                                  mask->place[k][1] - y * mask->points[1]);
    if (distance < nearest && f->rock.cells[k].horizontal > 0)
      nearest = distance, top = mask->place[k];
  }
  if (!top) give_up("the reservoir", "has no permeable cell for a well");
  for (int pass = 0; pass < 2; pass++)
    for (int layer = 0; layer < mask->points[2]; layer++) {
      const int k = mask_at(mask, (int[]){top[0], top[1], layer});
      if (k < 0) continue;
      const double share = f->rock.cells[k].horizontal;
      if (pass == 0)
        total += share;
      else
        N_VGetArrayPointer(f->sources)[k] +=
            rate * share / total / f->storage[k];
    }
}

static Field build(const Gallery* g, Rock rock, N_Vector y) {
  const int n = rock.mask.count;
  const double* d = rock.mask.spacing;
  Field f = {rock, allocate(n, sizeof(double)), sparse_start(n, 7, g->ctx),
             N_VClone(y)};
  for (int k = 0; k < n; k++)
    f.storage[k] =
        rock.cells[k].porosity * COMPRESSIBILITY * d[0] * d[1] * d[2];
  for (int k = 0; k < 3 * n; k++) add_face(&f, k / 3, k % 3);
  sparse_finish(f.L);
  N_VConst(0, f.sources);
  for (size_t w = 0; w < sizeof wells / sizeof *wells; w++)
    drill(&f, wells[w].x, wells[w].y, wells[w].rate);
  return f;
}

/* The wells take about a day to open. */
static int rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const Field* f = data;
  sparse_times(f->L, y, ydot);
  N_VLinearSum(1, ydot, 1 - exp(-t * t), f->sources, ydot);
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix J,
                    void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  return SUNMatCopy(((const Field*)data)->L, J);
}

static void simulate(Gallery* g, Field* f, N_Vector y) {
  N_VConst(0, y);
  void* mem = ARKStepCreate(NULL, rhs, 0, y, g->ctx);
  CHECK(ARKodeSetUserData(mem, f));
  CHECK(ARKodeSetLinear(mem, 0));
  CHECK(ARKodeSStolerances(mem, g->tol, g->tol));
  CHECK(ARKodeSetInitStep(mem, 0.1));

  SUNMatrix A = SUNMatClone(f->L);
  SUNLinearSolver LS = NULL;
  if (g->swapped) {
    /* ======================= THE SWAP ======================= */
    LS = SUNLinSol_AMF(y, A, g->ctx);
    CHECK(ARKAMFSetLinearSolver(mem, LS, A));
    /* ======================================================== */
  } else {
    LS = attach_peer(g, mem, y, A,
                     (Structure){.symmetric = true, .volumes = f->storage});
  }
  CHECK(ARKodeSetJacFn(mem, jacobian));

  gallery_evolve(g, mem, LS, y);
  ARKodeFree(&mem);
  SUNLinSolFree(LS);
  SUNMatDestroy(A);
}

int main(int argc, char** argv) {
  Gallery* g = gallery_open(argc, argv,
                            (char*[]){"usual=jacobi", "size=80", "until=30",
                                      "tol=1e-4", "predictor=1", "epslin=3",
                                      "picture=reservoir.png", NULL});
  const char* file = setting_text(g->settings, "file");
  Rock rock = *file ? rock_read(file) : rock_generate(g->size);
  N_Vector y = gallery_vector(g, rock.mask.count);
  Field f = build(g, rock, y);
  while (gallery_next_run(g)) simulate(g, &f, y);
  /* The few cells at the wells would take up all the colours. */
  double* p = N_VGetArrayPointer(y);
  const double bound = 2.5 * sqrt(N_VDotProd(y, y) / rock.mask.count);
  for (int k = 0; k < rock.mask.count; k++)
    p[k] = fmax(-bound, fmin(p[k], bound));
  draw_body(g->picture, &rock.mask, p, 10, -70, 45);
  N_VDestroy(y);
  N_VDestroy(f.sources);
  SUNMatDestroy(f.L);
  free(f.storage);
  rock_free(&rock);
  gallery_close(g);
  return 0;
}
