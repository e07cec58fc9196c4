/* Statuses and messages. Negative statuses are the public codes, and final.
 * Positive ones are failures that a smaller step may cure. */

#ifndef ARKAMF_BASE_LOG_H
#define ARKAMF_BASE_LOG_H

#include <arkamf/arkamf.h>

enum {
  ARKAMF_SINGULAR = 1,
  ARKAMF_NOT_FINITE,
  ARKAMF_NOT_CONVERGED,
  ARKAMF_TRY_AGAIN /* a callback's wish, or a call for a fresh Jacobian */
};

/* Where an object's messages go. Without a context: to standard error. */
typedef struct {
  SUNContext sunctx;
  char last[640];
} ArkamfLog;

#if defined(__GNUC__)
#define ARKAMF_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))
#else
#define ARKAMF_PRINTF(at)
#endif

/* Keeps a message in log, which may be NULL. If status is negative the message
 * is also printed. For a positive one the solver decides that later. */
void arkamf_report(ArkamfLog* log, int status, const char* format, ...)
    ARKAMF_PRINTF(3);

/* Calls arkamf_report. The expression has the value status. */
#define ARKAMF_FAIL(log, status, ...)                                          \
  (arkamf_report(log, status, __VA_ARGS__), (status))

/* Refuses a NULL argument, which is named as it is written. */
#define ARKAMF_REQUIRE(log, pointer)                                           \
  do {                                                                         \
    if (!(pointer))                                                            \
      return ARKAMF_FAIL(log, ARKAMF_ILL_INPUT,                                \
                         "%s: %s is NULL. Pass a valid object.", __func__,     \
                         #pointer);                                            \
  } while (0)

/* Returns from the caller unless the call succeeds. */
#define ARKAMF_TRY(call)                                                       \
  do {                                                                         \
    const int status_ = (call);                                                \
    if (status_ != ARKAMF_SUCCESS) return status_;                             \
  } while (0)

/* The status for what the user's function `name` returned, reported. */
int arkamf_callback_status(ArkamfLog* log, const char* name, int returned);

/* Keeps a message, and prints it as a warning. */
void arkamf_warn(ArkamfLog* log, const char* format, ...) ARKAMF_PRINTF(2);

/* Print the kept message. */
void arkamf_emit_error(const ArkamfLog* log);
void arkamf_emit_warning(const ArkamfLog* log);

#endif
