#define _POSIX_C_SOURCE 200809L

#include "support/capture.h"

#include <unistd.h>

void capture_begin(Capture* capture) {
  fflush(NULL);
  capture->file = tmpfile();
  assert_non_null(capture->file);
  for (int stream = 0; stream < 2; stream++) {
    capture->kept[stream] = dup(STDOUT_FILENO + stream);
    dup2(fileno(capture->file), STDOUT_FILENO + stream);
  }
}

const char* capture_end(Capture* capture) {
  fflush(NULL);
  for (int stream = 0; stream < 2; stream++) {
    dup2(capture->kept[stream], STDOUT_FILENO + stream);
    close(capture->kept[stream]);
  }
  fseek(capture->file, 0, SEEK_SET);
  const size_t length =
      fread(capture->text, 1, sizeof capture->text - 1, capture->file);
  capture->text[length] = '\0';
  fclose(capture->file);
  return capture->text;
}
