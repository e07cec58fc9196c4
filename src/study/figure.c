/* Error against steps, with slope guides, and error against time. A series has
 * the colour and the marker of its solver, and the dashes of its method. */

#include "study/figure.h"

#include <math.h>

#include "study/text.h"

/* Slope guides go up to this order, one above that of any named method. */
enum { HIGHEST_GUIDE = 6 };

/* A guide spans this factor in steps, and lies as far below its series. */
static const double GUIDE_SIZE = 2.5;

/* The image's height in pixels, until its key needs more. */
enum { LEAST_HEIGHT = 460, KEY_MARGIN = 60, KEY_LINE = 20 };

bool arkamf_figure_shows(const ArkamfRun* run) {
  return run->error > 0 && isfinite(run->error);
}

typedef bool (*Likeness)(const ArkamfRun* a, const ArkamfRun* b);

static bool same_method(const ArkamfRun* a, const ArkamfRun* b) {
  return strcmp(a->method.text, b->method.text) == 0;
}

static bool same_solver(const ArkamfRun* a, const ArkamfRun* b) {
  ArkamfRun twin = *a;
  twin.method = b->method;
  return arkamf_same_series(&twin, b);
}

/* The first run that is shown and is like run i, which must be shown. */
static int first_like(ARKAMFStudy study, int i, Likeness like) {
  int first = 0;
  while (!arkamf_figure_shows(&study->runs[first]) ||
         !like(&study->runs[first], &study->runs[i]))
    first++;
  return first;
}

static bool is_first(ARKAMFStudy study, int i, Likeness like) {
  return arkamf_figure_shows(&study->runs[i]) &&
         first_like(study, i, like) == i;
}

/* Numbers the classes of like runs from 0, as they appear. */
static int class_of(ARKAMFStudy study, int i, Likeness like) {
  int number = 0;
  for (int j = first_like(study, i, like) - 1; j >= 0; j--)
    number += is_first(study, j, like);
  return number;
}

static void write_label(const ArkamfRun* run, FILE* file) {
  const ArkamfName k = arkamf_corrections_text(run);
  (void)fprintf(file, "%s %s%s%s%s", run->method.text, run->form.text,
                k.text[0] ? " k=" : "", k.text,
                run->tolerance > 0 ? ", adaptive" : "");
}

void arkamf_figure_write_data(const ArkamfFigure* figure, FILE* file) {
  ARKAMFStudy study = figure->study;
  for (int i = 0; i < study->run_count; i++) {
    if (!is_first(study, i, arkamf_same_series)) continue;
    (void)fputs("# ", file);
    write_label(&study->runs[i], file);
    (void)fputs("\n# steps error seconds\n", file);
    for (int j = i; j < study->run_count; j++) {
      const ArkamfRun* run = &study->runs[j];
      if (arkamf_figure_shows(run) && arkamf_same_series(run, &study->runs[i]))
        (void)fprintf(file, "%ld %s %s\n", run->steps,
                      arkamf_number_text('e', 4, run->error).text,
                      arkamf_number_text('e', 4, run->seconds).text);
    }
    (void)fputs("\n\n", file);
  }
}

static void write_plot(ARKAMFStudy study, int column, FILE* file) {
  /* Counts with no common factor, so that a pair of them repeats late. */
  enum { COLOURS = 8, MARKERS = 7 };
  static const char* const colours[COLOURS] = {"000000", "d55e00", "0072b2",
                                               "009e73", "cc79a7", "e69f00",
                                               "56b4e9", "808080"};
  static const int markers[MARKERS] = {6, 8, 2, 4, 10, 12, 1};
  int data_set = 0;
  for (int i = 0; i < study->run_count; i++) {
    if (!is_first(study, i, arkamf_same_series)) continue;
    const int solver = class_of(study, i, same_solver);
    (void)fprintf(file,
                  "%s name.'.dat' index %d using %d:2 with linespoints "
                  "lc '#%s' pt %d ps 0.8 lw 1.4 dt %d title '",
                  data_set ? ", \\\n    " : "plot", data_set, column,
                  colours[solver % COLOURS], markers[solver % MARKERS],
                  class_of(study, i, same_method) + 1);
    write_label(&study->runs[i], file);
    (void)fputc('\'', file);
    data_set++;
  }
  (void)fputc('\n', file);
}

/* Whether run i has the last observed order of its series. */
static bool has_last_order(ARKAMFStudy study, int i) {
  for (int j = i + 1; j < study->run_count; j++)
    if (!isnan(study->runs[j].order) &&
        arkamf_same_series(&study->runs[i], &study->runs[j]))
      return false;
  return !isnan(study->runs[i].order);
}

static ArkamfName coordinate(double value) {
  return arkamf_number_text('g', 6, value);
}

/* A guide lies below the most accurate series that ends with its order. */
static void write_guide(ARKAMFStudy study, int order, FILE* file) {
  const ArkamfRun* lowest = NULL;
  double fewest = INFINITY;
  for (int i = 0; i < study->run_count; i++) {
    const ArkamfRun* run = &study->runs[i];
    if (arkamf_figure_shows(run)) fewest = fmin(fewest, (double)run->steps);
    if (has_last_order(study, i) && fabs(run->order - order) < 0.5 &&
        (!lowest || run->error < lowest->error))
      lowest = run;
  }
  if (!lowest) return;
  const double right = (double)lowest->steps;
  const double left = fmax(right / GUIDE_SIZE, fewest);
  const double bottom = lowest->error / GUIDE_SIZE;
  (void)fprintf(file,
                "set arrow from %s,%s to %s,%s nohead lc '#909090' lw 1\n"
                "set label '%d' at %s,%s offset 0.4,0 tc '#606060'\n",
                coordinate(left).text,
                coordinate(bottom * pow(right / left, order)).text,
                coordinate(right).text, coordinate(bottom).text, order,
                coordinate(right).text, coordinate(bottom).text);
}

/* Shades the errors that the reference cannot measure, if there are any. */
static void write_noise_floor(ARKAMFStudy study, FILE* file) {
  double top = 0;
  for (int i = 0; i < study->run_count; i++)
    if (study->runs[i].status == ARKAMF_RUN_NOISE &&
        arkamf_figure_shows(&study->runs[i]))
      top = fmax(top, ARKAMF_NOISE_MARGIN * study->runs[i].noise);
  if (top > 0)
    (void)fprintf(
        file,
        "set object rectangle from graph 0, graph 0 to graph 1, first %s "
        "behind fc rgb '#f2f2f2' fs solid noborder\n"
        "set label 'noise of the reference' at graph 0.03, graph 0.04 tc "
        "'#606060'\n",
        coordinate(top).text);
}

/* The ranges leave room for the guides, and are never empty. */
static void write_ranges(FILE* file) {
  (void)fputs("stats name.'.dat' using 1:2 name 'S' nooutput\n"
              "stats name.'.dat' using 3 name 'T' nooutput\n"
              "set logscale xy\n"
              "set yrange [S_min_y / 5 : S_max_y * 2]\n"
              "set format y '%.0e'\n"
              "set grid lt 1 lc '#ececec'\n"
              "unset mytics\n"
              "ticks(a, b) = b > 300 * a ? 'set xtics auto' : \\\n"
              "  'set xtics (); do for [e = -6:8] { set xtics add "
              "(10.**e, 2 * 10.**e, 5 * 10.**e) }'\n",
              file);
}

static void write_title(const ArkamfFigure* figure, FILE* file) {
  (void)fputs("set label ", file);
  arkamf_write_gnuplot_string(figure->title, !figure->png, file);
  (void)fputs(" at screen 0.42, 0.96 center\n", file);
}

void arkamf_figure_write_script(const ArkamfFigure* figure, FILE* file) {
  ARKAMFStudy study = figure->study;
  int series = 0;
  for (int i = 0; i < study->run_count; i++)
    series += is_first(study, i, arkamf_same_series);
  const int height = KEY_MARGIN + KEY_LINE * series;
  (void)fprintf(file,
                /* A path is bytes, and the title UTF-8, in any locale. */
                "set encoding default\n"
                "name = ARG0[1:strlen(ARG0) - 3]\n"
                "set encoding utf8\n"
                "set terminal %s size 1100,%d noenhanced background 'white' "
                "font 'sans,%d'\n"
                "set output name.'.%s'\n",
                figure->png ? "pngcairo" : "svg",
                height > LEAST_HEIGHT ? height : LEAST_HEIGHT,
                figure->png ? 10 : 12, figure->png ? "png" : "svg");
  write_ranges(file);
  (void)fputs("set multiplot layout 1,2 margins 0.075,0.76,0.11,0.92 "
              "spacing 0.06\n"
              "unset key\n"
              "set xlabel 'steps'\n"
              "set ylabel 'relative L2 error'\n"
              "set xrange [S_min_x / 1.2 : S_max_x * 1.4]\n"
              "eval ticks(S_min_x, S_max_x)\n",
              file);
  write_noise_floor(study, file);
  if (figure->title) write_title(figure, file);
  for (int order = 1; order <= HIGHEST_GUIDE; order++)
    write_guide(study, order, file);
  write_plot(study, 1, file);
  (void)fputs("unset arrow; unset label; unset ylabel\n"
              "set key at screen 0.765, 0.92 left top Left reverse\n"
              "set xlabel 'seconds'\n"
              "set xrange [(T_min + 1e-6) / 1.3 : (T_max + 1e-6) * 1.3]\n"
              "eval ticks(T_min, 10 * T_max)\n",
              file);
  write_plot(study, 3, file);
  (void)fputs("unset multiplot\n", file);
}
