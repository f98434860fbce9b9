/* What the compiled loops share. */

#define PY_SSIZE_T_CLEAN
#include <Python.h>

/* A second copy of a function, for processors with wide instructions. It is chosen on loading. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || !defined(__GNUC__) || defined(__clang__)
#define ALSO_WIDE
#elif __GNUC__ >= 12
#define ALSO_WIDE __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define ALSO_WIDE __attribute__((target_clones("avx2", "default")))
#endif

/* Before a short loop: one that should become a single vector operation, or one inside a loop that should. */
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__clang__)
#define AS_VECTOR _Pragma("GCC unroll 1")
#define UNROLLED _Pragma("GCC unroll 16")
#define ALIGNED __attribute__((aligned(64))) /* for an array that such a loop reads */
#else
#define AS_VECTOR
#define UNROLLED
#define ALIGNED
#endif
