/* Functions of structure.py in single precision, for symmetric windows of 11 by 11.
 *
 * They work down one narrow band of columns at a time, so that nothing in between leaves the cache.
 */

#include "_planes.h"

enum { SIDE = 11, REACH = SIDE / 2, MID_GREY = 128, BAND = 144 };
enum { X, Y, SQUARES, ERROR_SQUARED, MOMENTS }; /* what the windows average, of the reference x and the image y */

typedef struct {
    Plane plane;
    int has_bytes; /* and not floats */
} Image;

typedef struct {
    Image x, y;
    Py_ssize_t height, width;
    float taps[SIDE], c1, c2;
    double similarity, contrast_structure; /* summed over the windows */
} Pair;

static inline void read_row(const Image *image, Py_ssize_t start, int count, float *__restrict out)
{
    const unsigned char *bytes = image->plane.data;
    const float *floats = image->plane.data;
    if (image->has_bytes)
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

/* Add the windows that lie within `span` columns from `left`. A row's moments lie end to end.
 * If there is a `map`, their contrast and structure terms are also written to it. */
ALSO_WIDE
static void add_band(Pair *pair, Py_ssize_t left, int span, float *map)
{
    ALIGNED float rows[SIDE][MOMENTS * BAND], down[MOMENTS * BAND], local[MOMENTS * BAND], terms[BAND];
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
        weigh_lines(lines, pair->taps, MOMENTS * span, down);
        for (int tap = 0; tap < SIDE; tap++)
            lines[tap] = down + tap;
        weigh_lines(lines, pair->taps, MOMENTS * span - (SIDE - 1), local);
        for (int i = 0; i < windows; i++) {
            const float x = local[X * span + i], y = local[Y * span + i];
            const float shift = (x - y) * (x - y), both = x + y + 2 * MID_GREY;
            const float variances = local[SQUARES * span + i] - 2 * x * y - shift;
            const float structure = 1 - (local[ERROR_SQUARED * span + i] - shift) / (variances + c2);
            contrast_structure[i] += terms[i] = structure;
            similarity[i] += structure * (1 - shift / ((both * both + shift) / 2 + c1));
        }
        if (map)
            memcpy(map + (top - (SIDE - 1)) * (pair->width - (SIDE - 1)) + left, terms, windows * sizeof *terms);
    }
    for (int i = 0; i < windows; i++) {
        pair->similarity += similarity[i];
        pair->contrast_structure += contrast_structure[i];
    }
}

static void add_bands(Pair *pair, float *map)
{
    for (Py_ssize_t left = 0; left + SIDE <= pair->width; left += BAND - (SIDE - 1))
        add_band(pair, left, (int)Py_MIN(BAND, pair->width - left), map);
}

static int is_image(PyObject *object, Image *image)
{
    image->has_bytes = is_array(object, NPY_UINT8, 2, &image->plane);
    return image->has_bytes || is_plane(object, &image->plane);
}

/* From a Reference of structure.py, which keeps its arrays alive, and a plane. */
static int is_pair(PyObject *reference, PyObject *y, Pair *pair)
{
    PyObject *x = PyObject_GetAttrString(reference, "plane");
    PyObject *window = x ? PyObject_GetAttrString(reference, "taps") : NULL;
    Py_XDECREF(x);
    Py_XDECREF(window);
    PyErr_Clear(); /* the Python function raises it again */
    Plane taps;
    if (!window || !is_image(x, &pair->x) || !is_image(y, &pair->y) || !same_shape(pair->x.plane, pair->y.plane)
        || !is_array(window, NPY_FLOAT64, 1, &taps) || taps.size != SIDE)
        return 0;
    for (int tap = 0; tap < SIDE; tap++)
        pair->taps[tap] = (float)((double *)taps.data)[tap];
    pair->height = pair->x.plane.height, pair->width = pair->x.plane.width;
    return Py_MIN(pair->height, pair->width) >= SIDE;
}

static PyObject *mean_terms(PyObject *module, PyObject *arguments)
{
    PyObject *reference, *plane;
    Pair pair = {0};
    if (!PyArg_ParseTuple(arguments, "OOff", &reference, &plane, &pair.c1, &pair.c2))
        return NULL;
    if (!is_pair(reference, plane, &pair))
        Py_RETURN_NOTIMPLEMENTED;
    Py_BEGIN_ALLOW_THREADS
    add_bands(&pair, NULL);
    Py_END_ALLOW_THREADS
    const double count = (double)(pair.height - SIDE + 1) * (double)(pair.width - SIDE + 1);
    return Py_BuildValue("dd", pair.similarity / count, pair.contrast_structure / count);
}

static PyObject *contrast_structure(PyObject *module, PyObject *arguments)
{
    PyObject *reference, *plane;
    Pair pair = {.c1 = 1}; /* the luminance term is not used */
    if (!PyArg_ParseTuple(arguments, "OOf", &reference, &plane, &pair.c2))
        return NULL;
    if (!is_pair(reference, plane, &pair))
        Py_RETURN_NOTIMPLEMENTED;
    PyObject *result = new_planes(1, pair.height - SIDE + 1, pair.width - SIDE + 1, NPY_FLOAT32);
    RETURN_FILLED(result, 0, add_bands(&pair, data_of(result)));
}

MODULE(_structure, FUNCTION(mean_terms), FUNCTION(contrast_structure))
