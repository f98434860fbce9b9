/* _rounded_luma() of pixels.py, in one pass. It is given MATLAB's weights of red and blue. */

#include "_compiled.h"

/* Processors multiply 8 bits and then 16 in one step each, so a weight is rounded to a multiple of an 8-bit factor.
 * These factors and this many bits were found by search: with them, every colour rounds as in double precision. */
enum { RED_FACTOR = 77, BLUE_FACTOR = 46, BITS = 23, ONE = 1 << BITS };

static void convert(const uint8_t *rgb, int32_t redder, int32_t bluer, Py_ssize_t count, uint8_t *__restrict grey)
{
    for (Py_ssize_t i = 0; i < count; i++) {
        const int16_t green = rgb[3 * i + 1], r = rgb[3 * i] - green, b = rgb[3 * i + 2] - green;
        grey[i] = (uint8_t)(green + ((redder * r + bluer * b + ONE / 2) >> BITS));
    }
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2")))

/* Compilers take four times as long over the same sums. */
enum { RUN = 32, OVERREAD = 2 }; /* pixels */

/* The luma of four pixels, and of the four that lie half a run further on, as 32 bits each. */
AVX2 static inline __m256i convert_eight(const uint8_t *rgb, __m256i factors, __m256i cofactors)
{
    const __m256i order = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 2, 1, 3, 4, 5, 4, 6, 7, 8, 7, 9, 10, 11, 10));
    const __m256i first = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)rgb));
    const __m256i both = _mm256_inserti128_si256(first, _mm_loadu_si128((const __m128i *)(rgb + 3 * RUN / 2)), 1);
    const __m256i rgbg = _mm256_shuffle_epi8(both, order);
    const __m256i excess = _mm256_madd_epi16(_mm256_maddubs_epi16(rgbg, factors), cofactors);
    const __m256i rounded = _mm256_srai_epi32(_mm256_add_epi32(excess, _mm256_set1_epi32(ONE / 2)), BITS);
    return _mm256_add_epi32(rounded, _mm256_srli_epi32(rgbg, 24));
}

/* Convert all but the last few pixels, and return how many that is. */
AVX2 static Py_ssize_t convert_runs(const uint8_t *rgb, int32_t redder, int32_t bluer, Py_ssize_t count, uint8_t *grey)
{
    const int8_t bytes[] = {RED_FACTOR, -RED_FACTOR, BLUE_FACTOR, -BLUE_FACTOR};
    int32_t packed;
    memcpy(&packed, bytes, sizeof packed);
    const __m256i f = _mm256_set1_epi32(packed), c = _mm256_set1_epi32(bluer / BLUE_FACTOR << 16 | redder / RED_FACTOR);
    Py_ssize_t done = 0;
    for (; done + RUN + OVERREAD <= count; done += RUN, rgb += 3 * RUN) {
        const __m256i a = _mm256_packs_epi32(convert_eight(rgb, f, c), convert_eight(rgb + 12, f, c));
        const __m256i b = _mm256_packs_epi32(convert_eight(rgb + 24, f, c), convert_eight(rgb + 36, f, c));
        _mm256_storeu_si256((__m256i *)(grey + done), _mm256_packus_epi16(a, b));
    }
    return done;
}
#endif

static void convert_all(const uint8_t *rgb, double red, double blue, Py_ssize_t count, uint8_t *grey)
{
    const int32_t redder = RED_FACTOR * (int32_t)(red * ONE / RED_FACTOR + 0.5);
    const int32_t bluer = BLUE_FACTOR * (int32_t)(blue * ONE / BLUE_FACTOR + 0.5);
    Py_ssize_t done = 0;
#ifdef AVX2
    if (__builtin_cpu_supports("avx2"))
        done = convert_runs(rgb, redder, bluer, count, grey);
#endif
    convert(rgb + 3 * done, redder, bluer, count - done, grey + done);
}

static PyObject *rounded_luma(PyObject *module, PyObject *arguments)
{
    Py_buffer rgb, grey;
    double red, blue;
    if (!PyArg_ParseTuple(arguments, "y*ddw*", &rgb, &red, &blue, &grey))
        return NULL;
    const int fits = rgb.len == 3 * grey.len;
    if (fits)
        convert_all(rgb.buf, red, blue, grey.len, grey.buf);
    PyBuffer_Release(&rgb);
    PyBuffer_Release(&grey);
    return fits ? Py_NewRef(Py_None) : PyErr_Format(PyExc_ValueError, "It takes three bytes for each one of luma.");
}

static PyMethodDef functions[] = {{"rounded_luma", rounded_luma, METH_VARARGS, "Of contiguous uint8."}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_luma", NULL, 0, functions};

PyMODINIT_FUNC PyInit__luma(void) { return PyModuleDef_Init(&definition); }
