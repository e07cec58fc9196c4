/* What the library and SUNDIALS print, on either stream. Assert nothing between
 * the two calls. */

#ifndef ARKAMF_TEST_CAPTURE_H
#define ARKAMF_TEST_CAPTURE_H

#include "support/check.h"

typedef struct {
  FILE* file;
  int kept[2];
  char text[8192];
} Capture;

void capture_begin(Capture* capture);
const char* capture_end(Capture* capture);

/* Runs a statement, and asserts that it prints the piece. */
#define assert_prints(statement, piece)                                        \
  do {                                                                         \
    Capture capture_;                                                          \
    capture_begin(&capture_);                                                  \
    statement;                                                                 \
    assert_contains(capture_end(&capture_), piece);                            \
  } while (0)

/* Asserts that a call returns a negative code, or NULL, and prints the piece.
 */
#define assert_refused(call, piece)                                            \
  do {                                                                         \
    int code_ = 0;                                                             \
    assert_prints(code_ = (call), piece);                                      \
    assert_true(code_ < 0);                                                    \
  } while (0)
#define assert_not_made(call, piece) assert_refused((call) ? 0 : -1, piece)

#endif
