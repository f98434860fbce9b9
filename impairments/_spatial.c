/* _sampled() of spatial.py for four channels, in one pass. It needs an x86 processor with fused multiplication. */

#include "_compiled.h"
#include "_rounding.h" /* only the operations that OpenCV fuses may be fused */

enum { TAPS = 3, RUN = 64 /* pixels whose taps are worked out together */ };

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define FUSED __attribute__((target("avx2,fma")))

typedef struct {
    int32_t indices[4][RUN]; /* of the four rows or columns */
    float share[RUN];        /* of the second of the inner pair */
    float weights[TAPS][RUN];
} Taps;

FUSED static inline int32_t inside(float place, float last)
{
    place = place > 0 ? place : 0;
    return (int32_t)(place < last ? place : last);
}

/* _cubic_taps() */
FUSED static void find_taps(const float *places, int count, float last, Taps *__restrict taps)
{
    for (int i = 0; i < count; i++) {
        const float whole = __builtin_floorf(places[i]), t = places[i] - whole, bend = t * (t - 1) / 2;
        const float middle = whole + (t + bend * (1 - 3 * t)) / (1 - bend), first = __builtin_floorf(middle);
        taps->indices[0][i] = inside(whole - 1, last);
        taps->indices[1][i] = inside(first, last);
        taps->indices[2][i] = inside(first + 1, last);
        taps->indices[3][i] = inside(whole + 2, last);
        taps->share[i] = middle - first;
        taps->weights[0][i] = bend * (1 - t);
        taps->weights[1][i] = 1 - bend;
        taps->weights[2][i] = bend * t;
    }
}

/* The three taps, from the values at the four places. */
FUSED static inline void reduce(__m128 values[4], __m128 share)
{
    values[1] = _mm_fmadd_ps(share, _mm_sub_ps(values[2], values[1]), values[1]);
    values[2] = values[3];
}

FUSED static inline __m128 sample_one(const float *image, Py_ssize_t width, const Taps *y, const Taps *x, int i)
{
    __m128 columns[TAPS][4], total = _mm_setzero_ps();
    UNROLLED
    for (int row = 0; row < 4; row++) {
        __m128 values[4];
        UNROLLED
        for (int column = 0; column < 4; column++)
            values[column] = _mm_loadu_ps(image + 4 * (y->indices[row][i] * width + x->indices[column][i]));
        reduce(values, _mm_set1_ps(x->share[i]));
        UNROLLED
        for (int tap = 0; tap < TAPS; tap++)
            columns[tap][row] = values[tap];
    }
    UNROLLED
    for (int tap = 0; tap < TAPS; tap++)
        reduce(columns[tap], _mm_set1_ps(y->share[i]));
    UNROLLED
    for (int tap = 0; tap < TAPS * TAPS; tap++) {
        const int down = tap / TAPS, across = tap % TAPS;
        total = _mm_fmadd_ps(columns[across][down], _mm_set1_ps(y->weights[down][i] * x->weights[across][i]), total);
    }
    return total;
}

FUSED static void sample_all(const float *image, Py_ssize_t height, Py_ssize_t width, const float *places, float *totals)
{
    Taps y, x;
    for (Py_ssize_t start = 0, pixels = height * width; start < pixels; start += RUN) {
        const int count = pixels - start < RUN ? pixels - start : RUN;
        find_taps(places + start, count, height - 1, &y);
        find_taps(places + pixels + start, count, width - 1, &x);
        for (int i = 0; i < count; i++)
            _mm_storeu_ps(totals + 4 * (start + i), sample_one(image, width, &y, &x, i));
    }
}
#endif

static PyObject *sample(PyObject *module, PyObject *arguments)
{
    Py_buffer image, places, totals;
    Py_ssize_t width;
    if (!PyArg_ParseTuple(arguments, "y*ny*w*", &image, &width, &places, &totals))
        return NULL;
    int done = 0;
#ifdef FUSED
    const int fits = width > 0 && totals.len == image.len && 2 * places.len == image.len;
    done = fits && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (done)
        sample_all(image.buf, image.len / (4 * sizeof(float)) / width, width, places.buf, totals.buf);
#endif
    PyBuffer_Release(&image);
    PyBuffer_Release(&places);
    PyBuffer_Release(&totals);
    return PyBool_FromLong(done);
}

static PyMethodDef functions[] = {{"sample", sample, METH_VARARGS, "Returns whether it did the work."}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_spatial", NULL, 0, functions};

PyMODINIT_FUNC PyInit__spatial(void) { return PyModuleDef_Init(&definition); }
