#include "base/log.h"

#include <stdarg.h>
#include <stdbool.h>

#include "base/compat.h"

static void emit(const ArkamfLog* log, bool error) {
#if ARKAMF_HAS_LOGGER
  SUNLogger logger = NULL;
  if (log->sunctx && SUNContext_GetLogger(log->sunctx, &logger) == 0 &&
      logger) {
    const SUNLogLevel level = error ? SUN_LOGLEVEL_ERROR : SUN_LOGLEVEL_WARNING;
    SUNLogger_QueueMsg(logger, level, "arkamf", error ? "error" : "warning",
                       "%s", log->last);
    SUNLogger_Flush(logger, level);
    return;
  }
#endif
  (void)fprintf(stderr, "[%s][arkamf] %s\n", error ? "ERROR" : "WARNING",
                log->last);
}

void arkamf_emit_error(const ArkamfLog* log) {
  emit(log, true);
}

void arkamf_emit_warning(const ArkamfLog* log) {
  emit(log, false);
}

void arkamf_report(ArkamfLog* log, int status, const char* format, ...) {
  ArkamfLog unkept = {0};
  if (!log) log = &unkept;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(log->last, sizeof log->last, format, arguments);
  va_end(arguments);
  if (status < 0) emit(log, true);
}

void arkamf_warn(ArkamfLog* log, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(log->last, sizeof log->last, format, arguments);
  va_end(arguments);
  emit(log, false);
}

int arkamf_callback_status(ArkamfLog* log, const char* name, int returned) {
  if (returned == 0) return ARKAMF_SUCCESS;
  const int status = returned > 0 ? ARKAMF_TRY_AGAIN : ARKAMF_CALLBACK_FAIL;
  return ARKAMF_FAIL(
      log, status,
      "%s callback returned %d. See that function for the cause; "
      "it must return 0 to go on.",
      name, returned);
}
