#include "study/text.h"

#include <math.h>

ArkamfName arkamf_number_text(char style, int digits, double value) {
  ArkamfName name = {""};
  if (isnan(value)) return name;
  (void)snprintf(name.text, sizeof name.text,
                 style == 'e'   ? "%.*e"
                 : style == 'f' ? "%.*f"
                                : "%.*g",
                 digits, value);
  /* The locale's decimal sign follows the first digits, and may be long. */
  char* sign = name.text + strspn(name.text, "-0123456789");
  if (isinf(value) || *sign == '\0' || *sign == 'e') return name;
  const char* fraction = sign + strcspn(sign, "0123456789");
  memmove(sign + 1, fraction, strlen(fraction) + 1);
  *sign = '.';
  return name;
}

/* The bytes of the character that text starts with, or 0 unless it is one that
 * both UTF-8 and XML allow. */
static int character_length(const unsigned char* text) {
  if (text[0] < 0x80) return 1;
  if (text[0] < 0xc0 || text[0] >= 0xf8) return 0;
  const int length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
  unsigned long code = text[0] & (0x7fU >> length);
  for (int i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3fU);
  }
  const unsigned long lowest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
  const bool reserved =
      (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff;
  return code >= lowest[length] && code <= 0x10ffff && !reserved ? length : 0;
}

static bool starts_with(const char* text, const char* start) {
  return strncmp(text, start, strlen(start)) == 0;
}

/* What to write for the first character of text, or NULL for itself. */
static const char* stand_in(const char* text, bool for_svg) {
  /* Between single quotes gnuplot expands nothing. It loses count of them if
   * one is doubled or stands between double quotes, so a quote goes by its
   * code. */
  if (*text == '\'') return "'.\"\\047\".'";
  if ((unsigned char)*text < ' ' || *text == '\x7f') return " ";
  /* Its SVG terminal would pass these on as markup. */
  if (for_svg && starts_with(text, "&#x")) return "&#x26;";
  if (for_svg && starts_with(text, "]]>")) return "&#x5d;";
  return character_length((const unsigned char*)text) ? NULL : "?";
}

void arkamf_write_gnuplot_string(const char* text, bool for_svg, FILE* file) {
  (void)fputc('\'', file);
  while (*text) {
    const char* other = stand_in(text, for_svg);
    const int length = other ? 1 : character_length((const unsigned char*)text);
    if (other)
      (void)fputs(other, file);
    else
      (void)fprintf(file, "%.*s", length, text);
    text += length;
  }
  (void)fputc('\'', file);
}

void arkamf_shell_word(const char* text, char* word, size_t size) {
  static const char quote[] = "'\\''";
  if (text[strspn(text, ARKAMF_NAME_CHARACTERS "/")] == '\0') {
    (void)snprintf(word, size, "%s", text);
    return;
  }
  size_t used = 0;
  word[used++] = '\'';
  for (; *text && used + sizeof quote < size; text++) {
    const size_t length = *text == '\'' ? sizeof quote - 1 : 1;
    memcpy(word + used, *text == '\'' ? quote : text, length);
    used += length;
  }
  word[used++] = '\'';
  word[used] = '\0';
}
