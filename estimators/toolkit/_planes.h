/* What the toolkit's C files share. See compiled.py. */

#include "_compiled.h"

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <numpy/arrayobject.h>

/* The memory of an array that is contiguous and aligned. */
typedef struct {
    void *data;
    Py_ssize_t height, width, size; /* of its first two axes */
} Plane;

/* Whether `object` is such an array, with this element type and number of axes. If so, `plane` describes it. */
static inline int is_array(PyObject *object, int type, int axes, Plane *plane)
{
    PyArrayObject *array = (PyArrayObject *)object;
    if (!PyArray_CheckExact(object) || PyArray_TYPE(array) != type || PyArray_NDIM(array) != axes
        || !PyArray_ISCARRAY_RO(array) || !PyArray_SIZE(array))
        return 0;
    plane->data = PyArray_DATA(array);
    plane->height = PyArray_DIM(array, 0);
    plane->width = axes > 1 ? PyArray_DIM(array, 1) : 1;
    plane->size = plane->height * plane->width;
    return 1;
}

static inline int is_plane(PyObject *object, Plane *plane) { return is_array(object, NPY_FLOAT32, 2, plane); }

static inline int is_rgb(PyObject *object, Plane *image)
{
    return is_array(object, NPY_UINT8, 3, image) && PyArray_DIM((PyArrayObject *)object, 2) == 3;
}

static inline int same_shape(Plane a, Plane b) { return a.height == b.height && a.width == b.width; }

/* A new array of `count` planes, or of one plane with two axes if `count` is 1. */
static inline PyObject *new_planes(int count, Py_ssize_t height, Py_ssize_t width, int type)
{
    npy_intp shape[] = {count, height, width};
    return count == 1 ? PyArray_SimpleNew(2, shape + 1, type) : PyArray_SimpleNew(3, shape, type);
}

static inline void *data_of(PyObject *array) { return PyArray_DATA((PyArrayObject *)array); }

/* Runs `loop` without the GIL, with `bytes` of zeros in `scratch`, to fill `result`, and returns that. */
#define RETURN_FILLED(result, bytes, loop)                                                                             \
    do {                                                                                                               \
        void *scratch = result ? PyMem_RawCalloc(bytes, 1) : NULL;                                                     \
        if (!scratch) {                                                                                                \
            Py_XDECREF(result);                                                                                        \
            return result ? PyErr_NoMemory() : NULL;                                                                   \
        }                                                                                                              \
        Py_BEGIN_ALLOW_THREADS                                                                                         \
        loop;                                                                                                          \
        Py_END_ALLOW_THREADS                                                                                           \
        PyMem_RawFree(scratch);                                                                                        \
        return result;                                                                                                 \
    } while (0)

#define FUNCTION(name) {#name, name, METH_VARARGS, NULL}
#define MODULE(name, ...)                                                                                              \
    static PyMethodDef functions[] = {__VA_ARGS__, {NULL}};                                                            \
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, #name, NULL, 0, functions};                                \
    PyMODINIT_FUNC PyInit_##name(void)                                                                                 \
    {                                                                                                                  \
        import_array();                                                                                                \
        return PyModuleDef_Init(&definition);                                                                          \
    }

/* The C library's logf and expf cannot be vectorised. These two can, and are accurate to about 2e-7. */

#define LN_2 0.69314718f
enum { MANTISSA_BITS = 23, EXPONENT_BIAS = 127 };

/* For a positive, normal x. It is split into 2^e m, with m near 1, and ln m = 2 artanh((m - 1) / (m + 1)). */
static inline float logarithm(float x)
{
    const uint32_t one = 0x3f800000, root_half = 0x3f3504f3;
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int32_t exponent = (int32_t)((bits + (one - root_half)) >> MANTISSA_BITS) - EXPONENT_BIAS;
    bits -= (uint32_t)exponent << MANTISSA_BITS;
    memcpy(&x, &bits, sizeof x);
    const float s = (x - 1) / (x + 1), q = s * s;
    return (float)exponent * LN_2 + s * (2 + q * (2.f / 3 + q * (2.f / 5 + q * (2.f / 7))));
}

/* For x from -87 to 88. It is split into e ln 2 + t, with t near 0, and exp t is a Taylor series. */
static inline float exponential(float x)
{
    const int32_t biased = (int32_t)(x * (1 / LN_2) + (EXPONENT_BIAS + 0.5f));
    const float t = x - (float)(biased - EXPONENT_BIAS) * LN_2;
    const uint32_t bits = (uint32_t)biased << MANTISSA_BITS;
    memcpy(&x, &bits, sizeof x);
    return x * (1 + t * (1 + t * (1.f / 2 + t * (1.f / 6 + t * (1.f / 24 + t * (1.f / 120 + t * (1.f / 720)))))));
}
