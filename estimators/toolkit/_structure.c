/* pooled_terms() of structure.py in single precision, for symmetric windows of 11 by 11.
 *
 * It works down one narrow band of columns at a time, so that nothing in between leaves the cache.
 * Fingerprints cover Python source alone, so a change that moves scores needs a new version of each estimator.
 */

#include "_compiled.h"

enum { SIDE = 11, REACH = SIDE / 2, MID_GREY = 128, BAND = 144 };
enum { X, Y, SQUARES, ERROR_SQUARED, MOMENTS }; /* what the windows average, of the reference x and the image y */

typedef struct {
    Py_buffer x, y, taps;
    Py_ssize_t height, width;
    float c1, c2;
    double similarity, contrast_structure; /* summed over the windows */
} Pair;

static inline void read_row(const Py_buffer *plane, Py_ssize_t start, int count, float *__restrict out)
{
    const unsigned char *bytes = plane->buf;
    const float *floats = plane->buf;
    if (plane->itemsize == 1)
        for (int i = 0; i < count; i++)
            out[i] = (float)(bytes[start + i] - MID_GREY);
    else
        for (int i = 0; i < count; i++)
            out[i] = floats[start + i] - MID_GREY;
}

static inline void square(const float *x, const float *y, int count, float *__restrict squares, float *__restrict error)
{
    for (int i = 0; i < count; i++) {
        error[i] = (x[i] - y[i]) * (x[i] - y[i]);
        squares[i] = 2 * x[i] * y[i] + error[i]; /* x^2 + y^2, rounded alike if the two are swapped */
    }
}

static inline void weigh_lines(const float *lines[SIDE], const float *taps, int count, float *__restrict out)
{
    for (int i = 0; i < count; i++) {
        float sum = taps[REACH] * lines[REACH][i];
        for (int tap = 0; tap < REACH; tap++)
            sum += taps[tap] * (lines[tap][i] + lines[SIDE - 1 - tap][i]);
        out[i] = sum;
    }
}

/* Add the windows that lie within `span` columns from `left`. A row's moments lie end to end. */
ALSO_WIDE
static void add_band(Pair *pair, Py_ssize_t left, int span)
{
    float rows[SIDE][MOMENTS * BAND], down[MOMENTS * BAND], local[MOMENTS * BAND];
    double similarity[BAND] = {0}, contrast_structure[BAND] = {0};
    const float *lines[SIDE], c1 = pair->c1, c2 = pair->c2;
    const int windows = span - (SIDE - 1);
    for (Py_ssize_t top = 0; top < pair->height; top++) {
        float *row = rows[top % SIDE];
        read_row(&pair->x, top * pair->width + left, span, row + X * span);
        read_row(&pair->y, top * pair->width + left, span, row + Y * span);
        square(row + X * span, row + Y * span, span, row + SQUARES * span, row + ERROR_SQUARED * span);
        if (top < SIDE - 1)
            continue;
        for (int tap = 0; tap < SIDE; tap++)
            lines[tap] = rows[(top + 1 + tap) % SIDE];
        weigh_lines(lines, pair->taps.buf, MOMENTS * span, down);
        for (int tap = 0; tap < SIDE; tap++)
            lines[tap] = down + tap;
        weigh_lines(lines, pair->taps.buf, MOMENTS * span - (SIDE - 1), local);
        for (int i = 0; i < windows; i++) {
            const float x = local[X * span + i], y = local[Y * span + i];
            const float shift = (x - y) * (x - y), both = x + y + 2 * MID_GREY;
            const float variances = local[SQUARES * span + i] - 2 * x * y - shift;
            const float structure = 1 - (local[ERROR_SQUARED * span + i] - shift) / (variances + c2);
            contrast_structure[i] += structure;
            similarity[i] += structure * (1 - shift / ((both * both + shift) / 2 + c1));
        }
    }
    for (int i = 0; i < windows; i++) {
        pair->similarity += similarity[i];
        pair->contrast_structure += contrast_structure[i];
    }
}

static int holds(const Py_buffer *array, Py_ssize_t floats) { return array->len == floats * (Py_ssize_t)sizeof(float); }

static int fits(const Pair *pair, const Py_buffer *plane)
{
    const Py_ssize_t pixels = pair->height * pair->width;
    return plane->itemsize == 1 ? plane->len == pixels : holds(plane, pixels);
}

static PyObject *pooled_terms(PyObject *module, PyObject *arguments)
{
    Pair pair = {0};
    PyObject *result = NULL;
    if (!PyArg_ParseTuple(arguments, "y*y*(nn)y*ff", &pair.x, &pair.y, &pair.height, &pair.width, &pair.taps,
                          &pair.c1, &pair.c2))
        return NULL;
    if (Py_MIN(pair.height, pair.width) >= SIDE && fits(&pair, &pair.x) && fits(&pair, &pair.y) && holds(&pair.taps, SIDE)) {
        const double windows = (double)(pair.height - SIDE + 1) * (double)(pair.width - SIDE + 1);
        Py_BEGIN_ALLOW_THREADS
        for (Py_ssize_t left = 0; left + SIDE <= pair.width; left += BAND - (SIDE - 1))
            add_band(&pair, left, (int)Py_MIN(BAND, pair.width - left));
        Py_END_ALLOW_THREADS
        result = Py_BuildValue("dd", pair.similarity / windows, pair.contrast_structure / windows);
    } else
        PyErr_SetString(PyExc_ValueError, "It takes two planes of that shape, 11 by 11 or more, and 11 taps.");
    PyBuffer_Release(&pair.x);
    PyBuffer_Release(&pair.y);
    PyBuffer_Release(&pair.taps);
    return result;
}

static PyMethodDef functions[] = {
    {"pooled_terms", pooled_terms, METH_VARARGS, "Of contiguous planes, each uint8 or float32, and float32 taps."},
    {NULL},
};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_structure", NULL, 0, functions};

PyMODINIT_FUNC PyInit__structure(void) { return PyModuleDef_Init(&definition); }
