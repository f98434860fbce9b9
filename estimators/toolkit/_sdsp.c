/* _lab() of sdsp.py. */

#include "_planes.h"

#define CIE_EPSILON 0.008856f
#define CIE_KAPPA 903.3f

enum { CHUNK = 256 }; /* pixels, so that what lies between the steps stays in the cache */

/* Each curve takes two loops, as the steps of one long loop would wait for each other. */
static inline void decode(const float *values, Py_ssize_t count, float *__restrict out)
{
    for (Py_ssize_t i = 0; i < count; i++)
        out[i] = 2.4f * logarithm((fabsf(values[i]) * (1.f / 255) + 0.055f) * (1 / 1.055f));
    for (Py_ssize_t i = 0; i < count; i++) {
        const float encoded = values[i] * (1.f / 255), curve = exponential(out[i]);
        out[i] = encoded <= 0.04045f ? encoded * (1 / 12.92f) : curve;
    }
}

static inline void compress(const float *shares, Py_ssize_t count, float *__restrict out)
{
    for (Py_ssize_t i = 0; i < count; i++)
        out[i] = (1.f / 3) * logarithm(fabsf(shares[i]));
    for (Py_ssize_t i = 0; i < count; i++) {
        const float curve = exponential(out[i]);
        out[i] = shares[i] <= CIE_EPSILON ? shares[i] * (CIE_KAPPA / 116) + 16.f / 116 : curve;
    }
}

ALSO_WIDE
static void convert(const float *rgb, const double *matrix, Py_ssize_t size, float *__restrict out)
{
    float linear[3][CHUNK], shares[CHUNK], xyz[3][CHUNK];
    for (Py_ssize_t start = 0; start < size; start += CHUNK) {
        const Py_ssize_t count = Py_MIN(CHUNK, size - start);
        for (int k = 0; k < 3; k++)
            decode(rgb + k * size + start, count, linear[k]);
        for (int k = 0; k < 3; k++) {
            const float red = (float)matrix[3 * k], green = (float)matrix[3 * k + 1], blue = (float)matrix[3 * k + 2];
            for (Py_ssize_t i = 0; i < count; i++)
                shares[i] = red * linear[0][i] + green * linear[1][i] + blue * linear[2][i];
            compress(shares, count, xyz[k]);
        }
        for (Py_ssize_t i = 0; i < count; i++) {
            out[start + i] = 116 * xyz[1][i] - 16;
            out[size + start + i] = 500 * (xyz[0][i] - xyz[1][i]);
            out[2 * size + start + i] = 200 * (xyz[1][i] - xyz[2][i]);
        }
    }
}

static PyObject *lab(PyObject *module, PyObject *arguments)
{
    PyObject *planes, *weights;
    Plane rgb, matrix;
    if (!PyArg_ParseTuple(arguments, "OO", &planes, &weights))
        return NULL;
    if (!is_array(planes, NPY_FLOAT32, 3, &rgb) || rgb.height != 3 || !is_array(weights, NPY_FLOAT64, 2, &matrix)
        || matrix.size != 9)
        Py_RETURN_NOTIMPLEMENTED;
    const Py_ssize_t rows = rgb.width, columns = PyArray_DIM((PyArrayObject *)planes, 2);
    PyObject *result = new_planes(3, rows, columns, NPY_FLOAT32);
    RETURN_FILLED(result, 0, convert(rgb.data, matrix.data, rows * columns, data_of(result)));
}

MODULE(_sdsp, FUNCTION(lab))
