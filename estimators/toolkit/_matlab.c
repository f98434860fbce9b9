/* Functions of matlab.py. They read an 8-bit RGB image once, and write its three planes in single precision. */

#include "_planes.h"

/* average_primaries() */

enum { LARGEST_FACTOR = 256 }; /* up to which the sums are exact */

/* Each row of squares is summed down its columns, which are padded with zeros, and then across them. */
ALSO_WIDE
static void average(Plane image, int factor, Py_ssize_t rows, Py_ssize_t columns, void *scratch, float *__restrict out)
{
    const Py_ssize_t lead = (factor - 1) / 2, length = 3 * image.width, reach = 3 * columns * factor;
    float *__restrict means = scratch;
    uint16_t *__restrict down = (uint16_t *)(means + reach);
    const float share = 1.f / (float)(factor * factor);
    for (Py_ssize_t y = 0; y < rows; y++, out += columns) {
        memset(down + 3 * lead, 0, length * sizeof *down);
        for (Py_ssize_t at = Py_MAX(y * factor - lead, 0); at < Py_MIN((y + 1) * factor - lead, image.height); at++) {
            const uint8_t *row = (uint8_t *)image.data + at * length;
            for (Py_ssize_t i = 0; i < length; i++)
                down[3 * lead + i] += row[i];
        }
        for (Py_ssize_t i = 0; i < reach; i++)
            means[i] = (float)(down[i] + (factor > 1 ? down[i + 3] : 0));
        for (int k = 2; k < factor; k++)
            for (Py_ssize_t i = 0; i < reach; i++)
                means[i] += down[i + 3 * k];
        for (Py_ssize_t x = 0; x < columns; x++)
            for (int primary = 0; primary < 3; primary++)
                out[primary * rows * columns + x] = share * means[3 * factor * x + primary];
    }
}

static PyObject *average_primaries(PyObject *module, PyObject *arguments)
{
    PyObject *object;
    Plane image;
    int factor;
    if (!PyArg_ParseTuple(arguments, "Oi", &object, &factor))
        return NULL;
    if (!is_rgb(object, &image) || factor < 1 || factor > LARGEST_FACTOR)
        Py_RETURN_NOTIMPLEMENTED;
    const Py_ssize_t rows = (image.height - 1) / factor + 1, columns = (image.width - 1) / factor + 1;
    PyObject *result = new_planes(3, rows, columns, NPY_FLOAT32);
    RETURN_FILLED(result, 3 * (columns + 1) * factor * (sizeof(float) + sizeof(uint16_t)),
                  average(image, factor, rows, columns, scratch, data_of(result)));
}

/* resampled_primaries() */

typedef struct {
    Plane positions, weights; /* a row for each output */
} Banded;

static int is_banded(PyObject *positions, PyObject *weights, Py_ssize_t inputs, Banded *filter)
{
    if (!is_array(positions, NPY_INTP, 2, &filter->positions) || !is_plane(weights, &filter->weights)
        || !same_shape(filter->positions, filter->weights))
        return 0;
    const npy_intp *at = filter->positions.data;
    for (Py_ssize_t i = 0; i < filter->positions.size; i++)
        if (at[i] < 0 || at[i] >= inputs)
            return 0;
    return 1;
}

/* Output row `y` of the vertical filter. It takes two taps at a time, which halves the stores. */
static inline void filter_down(Plane image, Banded filter, Py_ssize_t y, float *__restrict out)
{
    const Py_ssize_t length = 3 * image.width, taps = filter.weights.width;
    const npy_intp *at = (npy_intp *)filter.positions.data + y * taps;
    const float *weights = (float *)filter.weights.data + y * taps;
    for (Py_ssize_t k = 0; k < taps; k += 2) {
        const uint8_t *a = (uint8_t *)image.data + at[k] * length;
        const uint8_t *b = (uint8_t *)image.data + at[Py_MIN(k + 1, taps - 1)] * length;
        const float p = weights[k], q = k + 1 < taps ? weights[k + 1] : 0;
        for (Py_ssize_t i = 0; i < length; i++)
            out[i] = (k ? out[i] : 0) + p * a[i] + q * b[i];
    }
}

/* `down` has room for a row and one more number, as a pixel is summed fastest as a vector of four. */
ALSO_WIDE
static void resample(Plane image, Banded vertical, Banded horizontal, float *down, float *__restrict out)
{
    const Py_ssize_t rows = vertical.weights.height, columns = horizontal.weights.height;
    for (Py_ssize_t y = 0; y < rows; y++, out += columns) {
        filter_down(image, vertical, y, down);
        const npy_intp *at = horizontal.positions.data;
        const float *weights = horizontal.weights.data;
        for (Py_ssize_t x = 0; x < columns; x++) {
            float sums[4] = {0};
            for (Py_ssize_t k = 0; k < horizontal.weights.width; k++)
                AS_VECTOR
                for (int primary = 0; primary < 4; primary++)
                    sums[primary] += weights[k] * down[3 * at[k] + primary];
            for (int primary = 0; primary < 3; primary++)
                out[primary * rows * columns + x] = sums[primary];
            at += horizontal.weights.width, weights += horizontal.weights.width;
        }
    }
}

static PyObject *resampled_primaries(PyObject *module, PyObject *arguments)
{
    PyObject *object, *positions[2], *weights[2], *pieces;
    Plane image;
    Banded vertical, horizontal;
    if (!PyArg_ParseTuple(arguments, "O(OOO)(OOO)", &object, positions, weights, &pieces, positions + 1,
                          weights + 1, &pieces))
        return NULL;
    if (!is_rgb(object, &image) || !is_banded(positions[0], weights[0], image.height, &vertical)
        || !is_banded(positions[1], weights[1], image.width, &horizontal))
        Py_RETURN_NOTIMPLEMENTED;
    PyObject *result = new_planes(3, vertical.weights.height, horizontal.weights.height, NPY_FLOAT32);
    RETURN_FILLED(result, (3 * image.width + 1) * sizeof(float),
                  resample(image, vertical, horizontal, scratch, data_of(result)));
}

MODULE(_matlab, FUNCTION(average_primaries), FUNCTION(resampled_primaries))
