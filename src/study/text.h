/* Numbers and words for the files that other programs read. Nothing here
 * depends on the locale, or changes it. */

#ifndef ARKAMF_STUDY_TEXT_H
#define ARKAMF_STUDY_TEXT_H

#include "study/state.h"

/* printf's style 'e', 'f' or 'g', with a decimal point. Empty for a NaN. */
ArkamfName arkamf_number_text(char style, int digits, double value);

/* Writes a gnuplot expression that shows text as it is, on one line. Control
 * characters become spaces, and bytes that are no UTF-8 question marks. */
void arkamf_write_gnuplot_string(const char* text, bool for_svg, FILE* file);

/* Copies as much of text as fits, as one word of a shell's command line. */
void arkamf_shell_word(const char* text, char* word, size_t size);

#endif
