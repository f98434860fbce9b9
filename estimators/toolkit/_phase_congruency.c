/* _measures() of phase_congruency.py, for four scales. */

#include "_planes.h"

enum { SCALES = 4 };

/* The real and imaginary parts of a response alternate. */
ALSO_WIDE
static void measure(const Plane *responses, float epsilon, float *__restrict energy, float *__restrict amplitude,
                    float *__restrict finest)
{
    const float *parts[SCALES] = {responses[0].data, responses[1].data, responses[2].data, responses[3].data};
    const Py_ssize_t count = responses[0].size;
    for (Py_ssize_t i = 0; i < count; i++) {
        float x[SCALES], y[SCALES], lengths[SCALES], total_x = 0, total_y = 0, summed = 0, across = 0;
        for (int scale = 0; scale < SCALES; scale++) {
            total_x += x[scale] = parts[scale][2 * i];
            total_y += y[scale] = parts[scale][2 * i + 1];
            summed += lengths[scale] = sqrtf(x[scale] * x[scale] + y[scale] * y[scale]);
        }
        for (int scale = 0; scale < SCALES; scale++)
            across += fabsf(y[scale] * total_x - x[scale] * total_y);
        const float along = total_x * total_x + total_y * total_y;
        energy[i] = (along - across) / (sqrtf(along) + epsilon);
        amplitude[i] = summed;
        finest[i] = lengths[0];
    }
}

static PyObject *measures(PyObject *module, PyObject *arguments)
{
    PyObject *objects;
    Plane responses[SCALES];
    float epsilon;
    if (!PyArg_ParseTuple(arguments, "Of", &objects, &epsilon))
        return NULL;
    if (!PyTuple_Check(objects) || PyTuple_GET_SIZE(objects) != SCALES)
        Py_RETURN_NOTIMPLEMENTED;
    for (int scale = 0; scale < SCALES; scale++)
        if (!is_array(PyTuple_GET_ITEM(objects, scale), NPY_COMPLEX64, 2, responses + scale)
            || !same_shape(responses[scale], responses[0]))
            Py_RETURN_NOTIMPLEMENTED;
    PyObject *result = new_planes(3, responses->height, responses->width, NPY_FLOAT32);
    float *out = result ? data_of(result) : NULL;
    RETURN_FILLED(result, 0, measure(responses, epsilon, out, out + responses->size, out + 2 * responses->size));
}

MODULE(_phase_congruency, FUNCTION(measures))
