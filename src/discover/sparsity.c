#include "discover/sparsity.h"

#include <string.h>

/* Colours are handed out this many at a time, with one bit for each. */
enum { WORD = 64 };

int arkamf_lists_reserve(ArkamfLog* log, ArkamfLists* lists, size_t rows,
                         size_t entries) {
  lists->rows = 0;
  ARKAMF_TRY(
      arkamf_reserve(log, &lists->start_buffer, rows + 1, sizeof(size_t)));
  ARKAMF_TRY(
      arkamf_reserve(log, &lists->index_buffer, entries, sizeof(uint32_t)));
  lists->rows = rows;
  lists->start = lists->start_buffer.data;
  lists->index = lists->index_buffer.data;
  return ARKAMF_SUCCESS;
}

void arkamf_lists_release(ArkamfLists* lists) {
  arkamf_release(&lists->start_buffer);
  arkamf_release(&lists->index_buffer);
  *lists = (ArkamfLists){0};
}

static size_t longest_list(const ArkamfLists* lists) {
  size_t longest = 0;
  for (size_t row = 0; row < lists->rows; row++)
    longest = arkamf_max(longest, lists->start[row + 1] - lists->start[row]);
  return longest;
}

/* to starts zeroed. */
static int transpose(ArkamfLog* log, const ArkamfLists* from, ArkamfLists* to) {
  const size_t entries = arkamf_lists_entries(from);
  ARKAMF_TRY(arkamf_lists_reserve(log, to, from->rows, entries));
  for (size_t e = 0; e < entries; e++) to->start[from->index[e]]++;
  for (size_t j = 0; j < from->rows; j++) to->start[j + 1] += to->start[j];
  for (size_t row = from->rows; row-- > 0;)
    for (size_t e = from->start[row]; e < from->start[row + 1]; e++)
      to->index[--to->start[from->index[e]]] = (uint32_t)row;
  return ARKAMF_SUCCESS;
}

/* Hands out the colours first ... first + WORD - 1 to columns that have none
 * below them. used gets a bit for each colour of a row. Returns one more than
 * the last colour of any column, where one that is left counts as the next. */
static size_t colour_word(const ArkamfLists* rows, size_t first, uint64_t* used,
                          uint16_t* colour) {
  size_t colours = 0;
  memset(used, 0, rows->rows * sizeof *used);
  for (size_t j = 0; j < rows->rows; j++) {
    if (first > 0 && colour[j] < first) continue;
    uint64_t taken = 0;
    for (size_t e = rows->start[j]; e < rows->start[j + 1]; e++)
      taken |= used[rows->index[e]];
    const uint64_t lowest_free = ~taken & (taken + 1);
    for (size_t e = rows->start[j]; e < rows->start[j + 1]; e++)
      used[rows->index[e]] |= lowest_free;
    for (colour[j] = (uint16_t)first; taken & 1; taken >>= 1) colour[j]++;
    colours = arkamf_max(colours, (size_t)colour[j] + 1);
  }
  return colours;
}

int arkamf_lists_colour(ArkamfLog* log, const ArkamfLists* columns,
                        uint16_t* colour, size_t* colours) {
  ArkamfLists rows = {0};
  uint64_t* used = arkamf_allocate(log, columns->rows, sizeof *used);
  const int status = used ? transpose(log, columns, &rows) : ARKAMF_MEM_FAIL;
  *colours = 0;
  for (size_t first = 0;
       status == ARKAMF_SUCCESS && !*colours && first < ARKAMF_MAX_COLOURS;
       first += WORD) {
    const size_t needed = colour_word(&rows, first, used, colour);
    if (needed <= first + WORD) *colours = needed;
  }
  arkamf_lists_release(&rows);
  free(used);
  return status;
}

typedef struct {
  const uint32_t *next, *end;
} Cursor;

/* A list that is longer than `longest` counts as empty. */
static Cursor cursor_at(const ArkamfLists* lists, size_t row, size_t longest) {
  if (!lists->rows || lists->start[row + 1] - lists->start[row] > longest)
    return (Cursor){NULL, NULL};
  return (Cursor){lists->index + lists->start[row],
                  lists->index + lists->start[row + 1]};
}

/* Writes the union of ascending lists, unless to is NULL. Returns its size. */
static size_t merge(Cursor* from, int count, uint32_t* to) {
  for (size_t size = 0;; size++) {
    uint32_t least = UINT32_MAX;
    for (int k = 0; k < count; k++)
      if (from[k].next != from[k].end && *from[k].next < least)
        least = *from[k].next;
    if (least == UINT32_MAX) return size;
    if (to) to[size] = least;
    for (int k = 0; k < count; k++)
      if (from[k].next != from[k].end && *from[k].next == least) from[k].next++;
  }
}

/* Joins the old pattern, the found one, its mirror image and the diagonal. The
 * mirror image is taken since an entry is often too faint to show at first
 * while its transpose is not. Its long rows are left out: an unknown that very
 * many rows depend on costs one colour, but its mirror image one for each of
 * them. */
static int unite(ArkamfLog* log, const ArkamfLists* old,
                 const ArkamfLists* found, const ArkamfLists* mirrored,
                 ArkamfLists* all) {
  const size_t longest = 2 * longest_list(found);
  for (int writes = 0; writes < 2; writes++) {
    size_t entries = 0;
    for (size_t row = 0; row < found->rows; row++) {
      const uint32_t diagonal = (uint32_t)row;
      Cursor from[] = {cursor_at(old, row, SIZE_MAX),
                       cursor_at(found, row, SIZE_MAX),
                       cursor_at(mirrored, row, longest),
                       {&diagonal, &diagonal + 1}};
      entries += merge(from, 4, writes ? all->index + entries : NULL);
      if (writes) all->start[row + 1] = entries;
    }
    if (!writes)
      ARKAMF_TRY(arkamf_lists_reserve(log, all, found->rows, entries));
  }
  return ARKAMF_SUCCESS;
}

int arkamf_sparsity_add(ArkamfLog* log, ArkamfSparsity* sparsity,
                        const ArkamfLists* found) {
  ArkamfLists mirrored = {0};
  ArkamfSparsity next = {
      .colour = arkamf_allocate(log, found->rows, sizeof *next.colour)};
  int status = next.colour ? transpose(log, found, &mirrored) : ARKAMF_MEM_FAIL;
  if (status == ARKAMF_SUCCESS)
    status = unite(log, &sparsity->columns, found, &mirrored, &next.columns);
  arkamf_lists_release(&mirrored);
  if (status == ARKAMF_SUCCESS)
    status =
        arkamf_lists_colour(log, &next.columns, next.colour, &next.colours);
  if (status == ARKAMF_SUCCESS) arkamf_sparsity_release(sparsity);
  if (next.colours)
    *sparsity = next;
  else
    arkamf_sparsity_release(&next);
  return status;
}

void arkamf_sparsity_release(ArkamfSparsity* sparsity) {
  arkamf_lists_release(&sparsity->columns);
  free(sparsity->colour);
  *sparsity = (ArkamfSparsity){0};
}

int arkamf_sparsity_copy(ArkamfLog* log, const ArkamfSparsity* sparsity,
                         ArkamfSparsity* copy) {
  if (!sparsity->colours) return ARKAMF_SUCCESS;
  const ArkamfLists* columns = &sparsity->columns;
  const size_t entries = arkamf_lists_entries(columns);
  copy->colour = arkamf_allocate(log, columns->rows, sizeof *copy->colour);
  if (!copy->colour || arkamf_lists_reserve(log, &copy->columns, columns->rows,
                                            entries) != ARKAMF_SUCCESS) {
    arkamf_sparsity_release(copy);
    return ARKAMF_MEM_FAIL;
  }
  memcpy(copy->colour, sparsity->colour, columns->rows * sizeof *copy->colour);
  memcpy(copy->columns.start, columns->start,
         (columns->rows + 1) * sizeof *columns->start);
  memcpy(copy->columns.index, columns->index, entries * sizeof *columns->index);
  copy->colours = sparsity->colours;
  return ARKAMF_SUCCESS;
}
