/* quantize() of pixels.py for single precision, in one pass. */

#include "_compiled.h"
#include "_rounding.h"

ALSO_WIDE
static void convert(const float *values, Py_ssize_t count, uint8_t *__restrict pixels)
{
    for (Py_ssize_t i = 0; i < count; i++)
        pixels[i] = rounded(values[i]);
}

static PyObject *quantize(PyObject *module, PyObject *arguments)
{
    Py_buffer values, pixels;
    if (!PyArg_ParseTuple(arguments, "y*w*", &values, &pixels))
        return NULL;
    const int fits = values.len == (Py_ssize_t)sizeof(float) * pixels.len;
    if (fits)
        convert(values.buf, pixels.len, pixels.buf);
    PyBuffer_Release(&values);
    PyBuffer_Release(&pixels);
    return fits ? Py_NewRef(Py_None) : PyErr_Format(PyExc_ValueError, "It takes one float for each byte.");
}

static PyMethodDef functions[] = {{"quantize", quantize, METH_VARARGS, "Of contiguous float32."}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_rounding", NULL, 0, functions};

PyMODINIT_FUNC PyInit__rounding(void) { return PyModuleDef_Init(&definition); }
