/* Writes PNG files with a palette, and without compression. */

#ifndef ARKAMF_GALLERY_PNG_H
#define ARKAMF_GALLERY_PNG_H

#include <stdint.h>

/* palette has red, green and blue for 256 colours. pixels start at the top
 * left, and a row has fewer than 65,535. */
void png_write(const char* name, int width, int height, const uint8_t* palette,
               const uint8_t* pixels);

#endif
