/* Functions of filters.py. */

#include "_planes.h"

/* correlated() */

enum { ZEROS = 0, REPLICATE = 1, MIRROR = 4 }; /* OpenCV's numbers for these borders */
enum { MOST_TAPS = 32 };

typedef struct {
    Plane plane, vertical, horizontal;
    int padding;
} Correlation;

/* The index that stands for `at`, which is less than `length` beyond an edge, or -1 for a zero. */
static inline Py_ssize_t padded(Py_ssize_t at, Py_ssize_t length, int padding)
{
    if (0 <= at && at < length)
        return at;
    const Py_ssize_t edge = at < 0 ? 0 : length - 1;
    return padding == ZEROS ? -1 : padding == REPLICATE ? edge : 2 * edge - at;
}

#define REAL float
#define NAMED(name) name##_single
#include "_correlation.h"
#define REAL double
#define NAMED(name) name##_double
#include "_correlation.h"

static int suits(PyObject *object, Plane *taps, Py_ssize_t length)
{
    return is_array(object, NPY_FLOAT64, 1, taps) && taps->size <= Py_MIN(MOST_TAPS, length);
}

static PyObject *correlated(PyObject *module, PyObject *arguments)
{
    PyObject *plane, *vertical, *horizontal;
    Correlation c;
    if (!PyArg_ParseTuple(arguments, "OOOi", &plane, &vertical, &horizontal, &c.padding))
        return NULL;
    const int type = is_plane(plane, &c.plane) ? NPY_FLOAT32 : NPY_FLOAT64;
    if (!is_array(plane, type, 2, &c.plane) || !suits(vertical, &c.vertical, c.plane.height)
        || !suits(horizontal, &c.horizontal, c.plane.width)
        || (c.padding != ZEROS && c.padding != REPLICATE && c.padding != MIRROR))
        Py_RETURN_NOTIMPLEMENTED;
    PyObject *result = new_planes(1, c.plane.height, c.plane.width, type);
    RETURN_FILLED(result, (2 * c.plane.width + MOST_TAPS) * sizeof(double),
                  type == NPY_FLOAT32 ? correlate_single(c, scratch, data_of(result))
                                      : correlate_double(c, scratch, data_of(result)));
}

/* gradient_magnitude() */

/* `scratch` holds three rows with a zero at each end. The first of them stays zero. */
ALSO_WIDE
static void measure_gradients(Plane plane, float side, float centre, float *scratch, float *__restrict out)
{
    const Py_ssize_t width = plane.width;
    float *__restrict smooth = scratch + width + 2, *__restrict change = smooth + width + 2;
    for (Py_ssize_t y = 0; y < plane.height; y++, out += width) {
        const float *row = (float *)plane.data + y * width;
        const float *above = y ? row - width : scratch, *below = y + 1 < plane.height ? row + width : scratch;
        for (Py_ssize_t x = 0; x < width; x++) {
            smooth[x + 1] = centre * row[x] + side * (above[x] + below[x]);
            change[x + 1] = above[x] - below[x];
        }
        for (Py_ssize_t x = 0; x < width; x++) {
            const float across = smooth[x] - smooth[x + 2];
            const float down = centre * change[x + 1] + side * (change[x] + change[x + 2]);
            out[x] = sqrtf(across * across + down * down);
        }
    }
}

static PyObject *gradient_magnitude(PyObject *module, PyObject *arguments)
{
    PyObject *object;
    Plane plane;
    float before, centre, after;
    if (!PyArg_ParseTuple(arguments, "O(fff)", &object, &before, &centre, &after))
        return NULL;
    if (!is_plane(object, &plane) || before != after)
        Py_RETURN_NOTIMPLEMENTED;
    PyObject *result = new_planes(1, plane.height, plane.width, NPY_FLOAT32);
    RETURN_FILLED(result, 3 * (plane.width + 2) * sizeof(float),
                  measure_gradients(plane, before, centre, scratch, data_of(result)));
}

/* dissimilarity() */

ALSO_WIDE
static void compare(const float *a, const float *b, float stability, Py_ssize_t count, float *__restrict out)
{
    for (Py_ssize_t i = 0; i < count; i++) {
        const float gap = (a[i] - b[i]) * (a[i] - b[i]);
        out[i] = gap / (2 * a[i] * b[i] + gap + stability);
    }
}

static PyObject *dissimilarity(PyObject *module, PyObject *arguments)
{
    PyObject *first, *second, *number;
    Plane a, b;
    if (!PyArg_ParseTuple(arguments, "OOO", &first, &second, &number))
        return NULL;
    if (!is_plane(first, &a) || !is_plane(second, &b) || !same_shape(a, b) || PyArray_Check(number))
        Py_RETURN_NOTIMPLEMENTED;
    const float stability = (float)PyFloat_AsDouble(number);
    PyObject *result = PyErr_Occurred() ? NULL : new_planes(1, a.height, a.width, NPY_FLOAT32);
    RETURN_FILLED(result, 0, compare(a.data, b.data, stability, a.size, data_of(result)));
}

MODULE(_filters, FUNCTION(correlated), FUNCTION(gradient_magnitude), FUNCTION(dissimilarity))
