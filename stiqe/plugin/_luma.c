/* _rounded_luma() of pixels.py, in one pass. */

#include "_compiled.h"

ALSO_WIDE
static void convert(const uint8_t *rgb, double red, double blue, Py_ssize_t count, uint8_t *__restrict grey)
{
    const int bits = 22; /* the fewest that round every colour as double precision does */
    const int32_t one = 1 << bits, redder = (int32_t)(red * one + 0.5), bluer = (int32_t)(blue * one + 0.5);
    for (Py_ssize_t i = 0; i < count; i++) {
        const int16_t green = rgb[3 * i + 1], r = rgb[3 * i] - green, b = rgb[3 * i + 2] - green;
        grey[i] = (uint8_t)(green + ((redder * r + bluer * b + one / 2) >> bits));
    }
}

static PyObject *rounded_luma(PyObject *module, PyObject *arguments)
{
    Py_buffer rgb, grey;
    double red, blue;
    if (!PyArg_ParseTuple(arguments, "y*ddw*", &rgb, &red, &blue, &grey))
        return NULL;
    const int fits = rgb.len == 3 * grey.len;
    if (fits)
        convert(rgb.buf, red, blue, grey.len, grey.buf);
    PyBuffer_Release(&rgb);
    PyBuffer_Release(&grey);
    return fits ? Py_NewRef(Py_None) : PyErr_Format(PyExc_ValueError, "It takes three bytes for each one of luma.");
}

static PyMethodDef functions[] = {{"rounded_luma", rounded_luma, METH_VARARGS, "Of contiguous uint8."}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_luma", NULL, 0, functions};

PyMODINIT_FUNC PyInit__luma(void) { return PyModuleDef_Init(&definition); }
