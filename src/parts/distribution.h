/* All that differs when the vectors are spread over ranks, each of which holds
 * a subdomain of the grid. The serial code reaches src/mpi only through this
 * table. */

#ifndef ARKAMF_PARTS_DISTRIBUTION_H
#define ARKAMF_PARTS_DISTRIBUTION_H

#include "base/log.h"

struct ArkamfSpace;
struct ArkamfPart;
struct ArkamfLinesInput;
struct ArkamfMaskedInput;
struct ArkamfAttempt;
struct ArkamfBorder;
struct ArkamfLastLevel;

typedef enum { ARKAMF_REDUCE_SUM, ARKAMF_REDUCE_MAX } ArkamfReduction;
typedef enum { ARKAMF_TO_GHOSTS, ARKAMF_TO_TIPS } ArkamfDirection;

typedef struct {
  void (*reduce)(void* data, ArkamfReduction how, double* values, int count);
  /* The gravest status of any rank, whose message it puts in log. */
  int (*agree)(void* data, ArkamfLog* log, int status);
  /* Fails while the subdomains are unknown. It sends no message. */
  int (*require_subdomains)(void* data, ArkamfLog* log);
  void (*destroy)(void* data);

  /* The others are called only once require_subdomains has passed. */

  /* arkamf_lines_set for lines that may cross ranks. */
  int (*set_lines)(struct ArkamfSpace* space, struct ArkamfPart** part,
                   const struct ArkamfLinesInput* input);
  int (*set_masked)(struct ArkamfSpace* space, struct ArkamfPart** part,
                    const struct ArkamfMaskedInput* input);
  /* Sets a rest from the user's rows. All ranks get the same status. */
  int (*set_rest)(struct ArkamfSpace* space, struct ArkamfPart** part,
                  SUNMatrix L);
  /* Behind the functions of border.h. */
  int (*link)(struct ArkamfSpace* space, struct ArkamfBorder* border);
  void (*trade)(void* data, const struct ArkamfBorder* border,
                ArkamfDirection direction);
  /* Makes *part, or refills it, to solve roughly with a coarse level on fewer
   * ranks. All get the same status; destroy the part after a failure. */
  int (*gather)(struct ArkamfPart** part, const struct ArkamfLastLevel* last);
  /* Sets an operator's parts from calls of fi, and checks them. */
  int (*probe_subdomains)(struct ArkamfAttempt* attempt);
  /* This rank's row for a row of the whole grid, or SIZE_MAX. */
  size_t (*own_row)(const void* data, size_t row);
} ArkamfDistributionOps;

/* All zero in a serial run. */
typedef struct {
  const ArkamfDistributionOps* ops;
  void* data;
  const char* vector_kind; /* for messages */
  /* this one, and how many; 0 until the subdomains are known */
  int rank, ranks;
} ArkamfDistribution;

/* Gives a spread vector a distribution for the time until its subdomains are
 * known. Each agreement fails under it, so that no setup or solve can mistake a
 * subdomain for the whole grid. */
void arkamf_distribution_await_subdomains(ArkamfDistribution* distribution,
                                          const char* vector_kind);

#endif
