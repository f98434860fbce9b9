/* What the compiled loops share. */

#define PY_SSIZE_T_CLEAN
#include <Python.h>

/* A second copy of a function, for processors with these instructions. It is chosen on loading. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define ALSO_FOR(instructions) __attribute__((target_clones(instructions, "default")))
#else
#define ALSO_FOR(instructions)
#endif
