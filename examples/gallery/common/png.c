#include "png.h"

#include "gallery.h"

static void put_big_endian(uint8_t* bytes, uint32_t value) {
  for (int k = 0; k < 4; k++) bytes[k] = (uint8_t)(value >> (24 - 8 * k));
}

static uint32_t add_to_crc(uint32_t crc, const uint8_t* bytes, size_t length) {
  for (size_t k = 0; k < length; k++) {
    crc ^= bytes[k];
    for (int bit = 0; bit < 8; bit++)
      crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc;
}

static void write_chunk(FILE* file, const char* type, const uint8_t* data,
                        size_t length) {
  uint8_t word[4];
  put_big_endian(word, (uint32_t)length);
  fwrite(word, 1, 4, file);
  fwrite(type, 1, 4, file);
  fwrite(data, 1, length, file);
  const uint32_t crc = add_to_crc(UINT32_MAX, (const uint8_t*)type, 4);
  put_big_endian(word, ~add_to_crc(crc, data, length));
  fwrite(word, 1, 4, file);
}

/* A zlib stream with one stored block for each row. */
static void write_pixels(FILE* file, int width, int height,
                         const uint8_t* pixels) {
  enum { ADLER_MODULUS = 65521 };
  uint8_t* stream = allocate(height * (width + 6) + 6, 1);
  uint8_t* end = stream;
  uint32_t sum = 1, sum_of_sums = 0;
  *end++ = 0x78, *end++ = 0x01;
  for (int row = 0; row < height; row++) {
    const unsigned length = (unsigned)width + 1;
    *end++ = row == height - 1;
    *end++ = (uint8_t)length, *end++ = (uint8_t)(length >> 8);
    *end++ = (uint8_t)~length, *end++ = (uint8_t)(~length >> 8);
    for (unsigned k = 0; k < length; k++) {
      *end = k ? *pixels++ : 0; /* a row starts with its filter: none */
      sum = (sum + *end++) % ADLER_MODULUS;
      sum_of_sums = (sum_of_sums + sum) % ADLER_MODULUS;
    }
  }
  put_big_endian(end, sum_of_sums << 16 | sum);
  write_chunk(file, "IDAT", stream, (size_t)(end + 4 - stream));
  free(stream);
}

void png_write(const char* name, int width, int height, const uint8_t* palette,
               const uint8_t* pixels) {
  uint8_t header[13] = {[8] = 8 /* bits */, [9] = 3 /* with a palette */};
  put_big_endian(header, (uint32_t)width);
  put_big_endian(header + 4, (uint32_t)height);
  FILE* file = fopen(name, "wb");
  if (!file) give_up("cannot write", name);
  fputs("\x89PNG\r\n\x1a\n", file);
  write_chunk(file, "IHDR", header, sizeof header);
  write_chunk(file, "PLTE", palette, (size_t)3 * 256);
  write_pixels(file, width, height, pixels);
  write_chunk(file, "IEND", header, 0);
  if (ferror(file) || fclose(file)) give_up("cannot write", name);
}
