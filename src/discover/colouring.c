#include "discover/colouring.h"

/* The response to one colour without its zeros, which are most of it where
 * periodic ends or many species make the diagonals sparse. */
typedef struct {
  unsigned char* responds; /* one bit for each row */
  double* values;
  size_t count, taken;
} Response;

static size_t residue(ptrdiff_t offset, size_t colours) {
  const ptrdiff_t p = (ptrdiff_t)colours;
  return (size_t)((offset % p + p) % p);
}

size_t arkamf_colouring_count(const ArkamfOffsets* offsets, size_t size) {
  uint16_t used_with[ARKAMF_MAX_COLOURS] = {0};
  for (size_t p = arkamf_min(offsets->count, size); p <= ARKAMF_MAX_COLOURS;
       p++) {
    size_t k = 0;
    for (; k < offsets->count; k++) {
      uint16_t* used = &used_with[residue(offsets->offset[k], p)];
      if (*used == p) break;
      *used = (uint16_t)p;
    }
    if (k == offsets->count || p == size) return p;
  }
  return 0;
}

static int record(const ArkamfProbe* probe, Response* response) {
  for (size_t i = 0; i < probe->size; i++)
    response->count += probe->response[i] != 0;
  response->responds = arkamf_allocate(probe->log, probe->size / 8 + 1, 1);
  if (!response->responds) return ARKAMF_MEM_FAIL;
  response->values =
      arkamf_allocate(probe->log, response->count, sizeof(double));
  if (!response->values) return ARKAMF_MEM_FAIL;
  double* next = response->values;
  for (size_t i = 0; i < probe->size; i++) {
    if (probe->response[i] == 0) continue;
    response->responds[i / 8] |= (unsigned char)(1U << i % 8);
    *next++ = probe->response[i];
  }
  return ARKAMF_SUCCESS;
}

static bool responds(const Response* response, size_t row) {
  return response->responds[row / 8] >> row % 8 & 1;
}

/* Appends an entry, unless it is a zero off the diagonal. */
static inline void append(const ArkamfProbe* probe, const Response* from,
                          size_t row, size_t column, ArkamfCsr* jacobian,
                          sunindextype* next) {
  const bool present = responds(from, row);
  if (!present && column != row) return;
  jacobian->column[*next] = (sunindextype)column;
  jacobian->value[(*next)++] =
      present ? from->values[from->taken] / probe->step[column] : 0;
}

/* A response that the pattern does not explain is passed over: the caller's
 * check finds that row. */
static inline void leave_row(Response* response, size_t colours, size_t row) {
  for (size_t c = 0; c < colours; c++)
    response[c].taken += responds(&response[c], row);
}

static void assemble(const ArkamfProbe* probe, const ArkamfOffsets* offsets,
                     Response* response, size_t colours, ArkamfCsr* jacobian) {
  uint16_t shift[sizeof offsets->offset / sizeof *offsets->offset];
  for (size_t k = 0; k < offsets->count; k++)
    shift[k] = (uint16_t)residue(offsets->offset[k], colours);
  sunindextype next = 0;
  size_t own_colour = 0;
  for (size_t row = 0; row < probe->size; row++) {
    jacobian->start[row] = next;
    for (size_t k = 0; k < offsets->count; k++) {
      const size_t column = row + (size_t)offsets->offset[k];
      if (column >= probe->size) continue;
      const size_t colour = own_colour + shift[k];
      append(probe, &response[colour < colours ? colour : colour - colours],
             row, column, jacobian, &next);
    }
    leave_row(response, colours, row);
    if (++own_colour == colours) own_colour = 0;
  }
  jacobian->start[probe->size] = next;
}

static void assemble_listed(const ArkamfProbe* probe,
                            const ArkamfSparsity* sparsity, Response* response,
                            ArkamfCsr* jacobian) {
  const ArkamfLists* columns = &sparsity->columns;
  sunindextype next = 0;
  for (size_t row = 0; row < probe->size; row++) {
    jacobian->start[row] = next;
    for (size_t e = columns->start[row]; e < columns->start[row + 1]; e++)
      append(probe, &response[sparsity->colour[columns->index[e]]], row,
             columns->index[e], jacobian, &next);
    leave_row(response, sparsity->colours, row);
  }
  jacobian->start[probe->size] = next;
}

/* Column j has colour[j], or without that array j mod colours. */
static int respond_to_colour(const ArkamfProbe* probe, const uint16_t* colour,
                             size_t c, size_t colours) {
  arkamf_probe_reset(probe);
  for (size_t j = c; !colour && j < probe->size; j += colours)
    arkamf_probe_displace(probe, j);
  for (size_t j = 0; colour && j < probe->size; j++)
    if (colour[j] == c) arkamf_probe_displace(probe, j);
  return arkamf_probe_respond(probe);
}

static int collect(const ArkamfProbe* probe, const uint16_t* colour,
                   size_t colours, Response* response, ArkamfCsr* jacobian) {
  size_t entries = probe->size;
  for (size_t c = 0; c < colours; c++) {
    ARKAMF_TRY(respond_to_colour(probe, colour, c, colours));
    ARKAMF_TRY(record(probe, &response[c]));
    entries += response[c].count;
  }
  return arkamf_csr_reserve(probe->log, jacobian, probe->size, entries);
}

static void free_responses(Response* response, size_t colours) {
  for (size_t c = 0; c < colours; c++) {
    free(response[c].responds);
    free(response[c].values);
  }
  free(response);
}

int arkamf_colouring_fill(const ArkamfProbe* probe,
                          const ArkamfOffsets* offsets, size_t colours,
                          ArkamfCsr* jacobian) {
  Response* response = arkamf_allocate(probe->log, colours, sizeof *response);
  if (!response) return ARKAMF_MEM_FAIL;
  const int status = collect(probe, NULL, colours, response, jacobian);
  if (status == ARKAMF_SUCCESS)
    assemble(probe, offsets, response, colours, jacobian);
  free_responses(response, colours);
  return status;
}

/* Column j gives each stripe the entry in row j - offset. */
static void spread_colour(const ArkamfProbe* probe, size_t colour,
                          size_t colours, const ArkamfStripes* jacobian) {
  const size_t size = probe->size;
  const size_t count = jacobian->count;
  const double* response = probe->response;
  for (size_t j = colour; j < size; j += colours) {
    const double step = probe->step[j];
    for (size_t k = 0; k < count; k++) {
      const size_t row = j - (size_t)jacobian->offset[k];
      if (row < size) jacobian->value[k][row] = response[row] / step;
    }
  }
}

int arkamf_colouring_fill_stripes(const ArkamfProbe* probe,
                                  const ArkamfOffsets* offsets, size_t colours,
                                  ArkamfStripes* jacobian) {
  ARKAMF_TRY(arkamf_stripes_reserve(probe->log, jacobian, probe->size,
                                    offsets->count, offsets->offset));
  for (size_t c = 0; c < colours; c++) {
    ARKAMF_TRY(respond_to_colour(probe, NULL, c, colours));
    spread_colour(probe, c, colours, jacobian);
  }
  return ARKAMF_SUCCESS;
}

int arkamf_colouring_fill_listed(const ArkamfProbe* probe,
                                 const ArkamfSparsity* sparsity,
                                 ArkamfCsr* jacobian) {
  const size_t colours = sparsity->colours;
  Response* response = arkamf_allocate(probe->log, colours, sizeof *response);
  if (!response) return ARKAMF_MEM_FAIL;
  const int status =
      collect(probe, sparsity->colour, colours, response, jacobian);
  if (status == ARKAMF_SUCCESS)
    assemble_listed(probe, sparsity, response, jacobian);
  free_responses(response, colours);
  return status;
}
