/* A study's figure as gnuplot's data and script. */

#ifndef ARKAMF_STUDY_FIGURE_H
#define ARKAMF_STUDY_FIGURE_H

#include "study/state.h"

typedef struct {
  ARKAMFStudy study;
  const char* title; /* or NULL */
  bool png;          /* else SVG */
} ArkamfFigure;

/* Whether a run has an error that a logarithmic axis can show. */
bool arkamf_figure_shows(const ArkamfRun* run);

/* One data set for each series, as gnuplot's `index` counts them. */
void arkamf_figure_write_data(const ArkamfFigure* figure, FILE* file);

/* The script finds NAME.dat and names the image from its own path, NAME.gp. */
void arkamf_figure_write_script(const ArkamfFigure* figure, FILE* file);

#endif
