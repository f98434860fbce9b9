/* _composed() of operations.py for three channels, in one pass and with the same rounding at every step. */

#include "_compiled.h"
#include "_rounding.h"

enum { RUN = 256 }; /* pixels that are put together at once */

static inline float least(float a, float b) { return a < b ? a : b; }
static inline float most(float a, float b) { return a > b ? a : b; }

/* _within_gamut() */
ALSO_WIDE
static void within_gamut(const float *grey, const float *colours, Py_ssize_t count, float *__restrict rgb)
{
    for (Py_ssize_t i = 0; i < count; i++) {
        const float red = colours[3 * i], green = colours[3 * i + 1], blue = colours[3 * i + 2];
        const float above = most(most(red, green), most(blue, 1e-3f));
        const float below = -least(least(red, green), least(blue, -1e-3f));
        const float room = least(most(least((255 - grey[i]) / above, grey[i] / below), 0), 1);
        UNROLLED
        for (int channel = 0; channel < 3; channel++)
            rgb[3 * i + channel] = grey[i] + room * colours[3 * i + channel];
    }
}

ALSO_WIDE
static void compose(const float *values, int are_colours, const float *grey, const float *changed, Py_ssize_t count,
                    uint8_t *__restrict pixels)
{
    float rgb[3 * RUN], change[3 * RUN];
    if (are_colours) {
        within_gamut(grey, values, count, rgb);
        values = rgb;
    }
    for (Py_ssize_t i = 0; i < count; i++)
        change[3 * i] = change[3 * i + 1] = change[3 * i + 2] = changed[i] - grey[i];
    for (Py_ssize_t i = 0; i < 3 * count; i++)
        pixels[i] = rounded(values[i] + change[i]);
}

static PyObject *composed(PyObject *module, PyObject *arguments)
{
    Py_buffer values, grey, changed, pixels;
    int are_colours;
    if (!PyArg_ParseTuple(arguments, "y*py*y*w*", &values, &are_colours, &grey, &changed, &pixels))
        return NULL;
    const Py_ssize_t count = grey.len / sizeof(float);
    const int fits = values.len == 3 * grey.len && changed.len == grey.len && pixels.len == 3 * count;
    for (Py_ssize_t at = 0; fits && at < count; at += RUN)
        compose((float *)values.buf + 3 * at, are_colours, (float *)grey.buf + at, (float *)changed.buf + at,
                count - at < RUN ? count - at : RUN, (uint8_t *)pixels.buf + 3 * at);
    PyBuffer_Release(&values);
    PyBuffer_Release(&grey);
    PyBuffer_Release(&changed);
    PyBuffer_Release(&pixels);
    return fits ? Py_NewRef(Py_None) : PyErr_Format(PyExc_ValueError, "It takes three values for each one of luma.");
}

static PyMethodDef functions[] = {{"composed", composed, METH_VARARGS, "Of contiguous float32."}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_operations", NULL, 0, functions};

PyMODINIT_FUNC PyInit__operations(void) { return PyModuleDef_Init(&definition); }
