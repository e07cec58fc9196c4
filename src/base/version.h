/* The SUNDIALS that is running must be the one that we were compiled against.
 * Its structs change between minor releases that share a soname, so the loader
 * does not catch a mismatch. */

#ifndef ARKAMF_BASE_VERSION_H
#define ARKAMF_BASE_VERSION_H

/* Refuses another major or minor version, on standard error. A public function
 * that can be a program's first calls this before it reads any object of
 * SUNDIALS, its context included. */
int arkamf_check_sundials(void);

#endif
