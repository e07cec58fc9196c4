/* compare_numbers EXPECTED ACTUAL RTOL
 *
 * Compares the lines of two files that start with a number. The first of each
 * line may be a time. The others may differ by 10 RTOL times the largest of
 * them, and by the last printed digit. */

#define _POSIX_C_SOURCE 200809L /* for getline */

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  FILE* file;
  char* line;
  size_t capacity;
  char* next;
  bool first; /* of its line */
  double value, last_digit;
} Reader;

static bool read_number(Reader* reader) {
  for (reader->first = false;; reader->first = true) {
    char* end = reader->next;
    if (reader->next) reader->value = strtod(reader->next, &end);
    if (end != reader->next) {
      const size_t length = (size_t)(end - reader->next);
      const char* point = memchr(reader->next, '.', length);
      const bool fixed = point && !memchr(reader->next, 'e', length);
      reader->last_digit = fixed ? pow(10, (double)(point + 1 - end)) : 0;
      reader->next = end;
      return true;
    }
    if (getline(&reader->line, &reader->capacity, reader->file) < 0)
      return false;
    reader->next = reader->line;
  }
}

static bool agree(Reader* expected, Reader* actual, double rtol) {
  double largest = 0;
  double worst = 0;
  while (read_number(expected)) {
    if (!read_number(actual) || !isfinite(actual->value - expected->value))
      return false;
    if (!expected->first) largest = fmax(largest, fabs(expected->value));
    worst = fmax(worst,
                 fabs(actual->value - expected->value) - expected->last_digit);
  }
  printf("The largest difference is %.2g times the tolerance.\n",
         worst / (rtol * largest));
  return !read_number(actual) && largest > 0 && worst <= 10 * rtol * largest;
}

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  Reader readers[2] = {{.file = fopen(argv[1], "r")},
                       {.file = fopen(argv[2], "r")}};
  const bool same = readers[0].file && readers[1].file &&
                    agree(&readers[0], &readers[1], strtod(argv[3], NULL));
  for (int i = 0; i < 2; i++) {
    if (readers[i].file) fclose(readers[i].file);
    free(readers[i].line);
  }
  return !same;
}
