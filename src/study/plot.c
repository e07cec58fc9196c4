/* Writes a figure's files, and runs gnuplot on them without a shell. */

#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <spawn.h>
#include <sys/wait.h>

#include "base/memory.h"
#include "study/figure.h"
#include "study/text.h"

extern char** environ;

static int write_file(const ArkamfFigure* figure, const char* path,
                      void (*write_text)(const ArkamfFigure*, FILE*)) {
  FILE* file = fopen(path, "w");
  if (file) {
    write_text(figure, file);
    const bool written = !ferror(file);
    if (fclose(file) == 0 && written) return ARKAMF_SUCCESS;
  }
  return ARKAMF_FAIL(&figure->study->log, ARKAMF_ILL_INPUT,
                     "Cannot write %.300s: %s. Plot into a folder that exists "
                     "and takes files.",
                     path, strerror(errno));
}

static int run_gnuplot(ArkamfLog* log, char* script) {
  char program[] = "gnuplot";
  char* arguments[] = {program, script, NULL};
  pid_t child = 0;
  if (posix_spawnp(&child, program, NULL, NULL, arguments, environ) != 0) {
    char word[512];
    arkamf_shell_word(script, word, sizeof word);
    arkamf_warn(log,
                "gnuplot could not be started, so there is no image. Install "
                "it, and run: gnuplot %s",
                word);
    return ARKAMF_SUCCESS;
  }
  int result = 0;
  while (waitpid(child, &result, 0) < 0 && errno == EINTR) continue;
  if (result == 0) return ARKAMF_SUCCESS;
  return ARKAMF_FAIL(log, ARKAMF_UNSUPPORTED,
                     "gnuplot failed on %.300s; see its message. It must be "
                     "version 5 or later, with cairo for PNG.",
                     script);
}

/* A relative path gets "./", or gnuplot would read a first "-", "<" or "|" as
 * an option or a command. */
static int draw(const ArkamfFigure* figure, const char* path, int stem) {
  ArkamfLog* log = &figure->study->log;
  const size_t size = (size_t)stem + sizeof "./.dat";
  const char* lead = path[0] == '/' ? "" : "./";
  char* name = arkamf_allocate(log, size, 1);
  if (!name) return ARKAMF_MEM_FAIL;
  (void)snprintf(name, size, "%s%.*s.dat", lead, stem, path);
  int status = write_file(figure, name, arkamf_figure_write_data);
  (void)snprintf(name, size, "%s%.*s.gp", lead, stem, path);
  if (status == ARKAMF_SUCCESS)
    status = write_file(figure, name, arkamf_figure_write_script);
  if (status == ARKAMF_SUCCESS) status = run_gnuplot(log, name);
  free(name);
  return status;
}

int ARKAMFStudyPlot(ARKAMFStudy study, const char* path, const char* title) {
  ARKAMF_REQUIRE(NULL, study);
  ARKAMF_REQUIRE(&study->log, path);
  const char* suffix = strrchr(path, '.');
  const bool png = suffix && strcmp(suffix, ".png") == 0;
  if (!suffix || !(png || strcmp(suffix, ".svg") == 0))
    return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                       "Cannot plot to \"%.300s\". End the name with .svg or "
                       ".png.",
                       path);
  const ArkamfFigure figure = {study, title, png};
  for (int i = 0; i < study->run_count; i++)
    if (arkamf_figure_shows(&study->runs[i]))
      return draw(&figure, path, (int)(suffix - path));
  return ARKAMF_FAIL(&study->log, ARKAMF_ILL_INPUT,
                     "None of the study's %d runs has an error to plot. Add "
                     "runs that do not blow up or fail.",
                     study->run_count);
}
