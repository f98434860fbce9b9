/* Functions of scale_mixture.py, for planes in single precision. The vectors are worked on in double. */

#include "_planes.h"

enum { SIDE = 3, ENTRIES = SIDE * SIDE + 1, CHUNK = 128, LANES = 8 };

typedef struct {
    Plane band, parent; /* the parent has no data if there is none */
    int entries;
    Py_ssize_t first, step, rows, columns; /* of the neighbourhoods that are taken */
} Vectors;

static int are_vectors(PyObject *band, PyObject *parent, Vectors *v)
{
    v->entries = ENTRIES - (parent == Py_None);
    return is_plane(band, &v->band) && Py_MIN(v->band.height, v->band.width) >= SIDE
        && (parent == Py_None || (is_plane(parent, &v->parent) && same_shape(v->band, v->parent)));
}

/* Read up to CHUNK vectors of a row, from a column on, and return their number. Zeros fill what is left. */
ALSO_WIDE
static int gather(const Vectors *v, Py_ssize_t row, Py_ssize_t column, double lines[ENTRIES][CHUNK])
{
    const int count = (int)Py_MIN(CHUNK, v->columns - column);
    const Py_ssize_t width = v->band.width, step = v->step;
    const Py_ssize_t corner = (v->first + row * step) * width + v->first + column * step;
    for (int entry = 0; entry < v->entries; entry++) {
        const float *from = entry < SIDE * SIDE ? (float *)v->band.data + corner + entry / SIDE * width + entry % SIDE
                                                : (float *)v->parent.data + corner + SIDE / 2 * (width + 1);
        if (step == 1)
            for (int i = 0; i < count; i++)
                lines[entry][i] = from[i];
        else
            for (int i = 0; i < count; i++)
                lines[entry][i] = from[i * step];
        for (int i = count; i < CHUNK; i++)
            lines[entry][i] = 0;
    }
    return count;
}

/* sums() */

/* Several sums side by side fix the order of the additions, and still let them be vectorised. */
static inline void add_products(const double *a, const double *b, double *__restrict lanes)
{
    AS_VECTOR
    for (Py_ssize_t lane = 0; lane < LANES; lane++) {
        double sum = lanes[lane];
        UNROLLED
        for (Py_ssize_t at = 0; at < CHUNK; at += LANES)
            sum += a[at + lane] * b[at + lane];
        lanes[lane] = sum;
    }
}

/* A last line of ones gives the sums of the entries themselves. */
ALSO_WIDE
static void add_up(const Vectors *v, double *out)
{
    const int n = v->entries;
    ALIGNED double lines[ENTRIES + 1][CHUNK], totals[ENTRIES + 1][ENTRIES][LANES] = {{{0}}};
    for (int at = 0; at < CHUNK; at++)
        lines[n][at] = 1;
    for (Py_ssize_t row = 0; row < v->rows; row++)
        for (Py_ssize_t column = 0; column < v->columns; column += CHUNK) {
            gather(v, row, column, lines);
            for (int i = 0; i <= n; i++)
                for (int j = 0; j <= i && j < n; j++)
                    add_products(lines[i], lines[j], totals[i][j]);
        }
    for (int i = 0; i <= n; i++)
        for (int j = 0; j < n; j++) {
            out[i * n + j] = 0;
            for (int lane = 0; lane < LANES; lane++)
                out[i * n + j] += totals[Py_MAX(i, j)][Py_MIN(i, j)][lane];
        }
}

static PyObject *sums(PyObject *module, PyObject *arguments)
{
    PyObject *band, *parent;
    Vectors v = {.step = 1};
    if (!PyArg_ParseTuple(arguments, "OO", &band, &parent))
        return NULL;
    if (!are_vectors(band, parent, &v))
        Py_RETURN_NOTIMPLEMENTED;
    v.rows = v.band.height - (SIDE - 1), v.columns = v.band.width - (SIDE - 1);
    PyObject *result = new_planes(1, v.entries + 1, v.entries, NPY_FLOAT64);
    RETURN_FILLED(result, 0, add_up(&v, data_of(result)));
}

/* quadratic_form() */

ALSO_WIDE
static void weigh(const Vectors *v, const double *matrix, float *__restrict out)
{
    ALIGNED double lines[ENTRIES][CHUNK] = {{0}};
    double folded[ENTRIES][ENTRIES] = {{0}}; /* the matrix, as a lower triangle */
    for (int i = 0; i < v->entries; i++)
        for (int j = 0; j < v->entries; j++)
            folded[Py_MAX(i, j)][Py_MIN(i, j)] += matrix[i * v->entries + j];
    for (Py_ssize_t row = 0; row < v->rows; row++)
        for (Py_ssize_t column = 0; column < v->columns; column += CHUNK) {
            const int count = gather(v, row, column, lines);
            for (Py_ssize_t at = 0; at < count; at++) {
                double form = 0;
                UNROLLED
                for (int i = 0; i < ENTRIES; i++) {
                    double weighted = folded[i][i] * lines[i][at];
                    UNROLLED
                    for (int j = 0; j < i; j++)
                        weighted += folded[i][j] * lines[j][at];
                    form += weighted * lines[i][at];
                }
                out[row * v->columns + column + at] = (float)form;
            }
        }
}

static PyObject *quadratic_form(PyObject *module, PyObject *arguments)
{
    PyObject *band, *parent, *kept, *object;
    Vectors v = {0};
    Plane matrix;
    Py_ssize_t start, stop;
    if (!PyArg_ParseTuple(arguments, "OOO!O", &band, &parent, &PySlice_Type, &kept, &object)
        || PySlice_Unpack(kept, &start, &stop, &v.step) < 0)
        return NULL;
    if (!are_vectors(band, parent, &v) || !is_array(object, NPY_FLOAT64, 2, &matrix) || matrix.height != v.entries
        || matrix.width != v.entries || start < 0 || v.step < 1)
        Py_RETURN_NOTIMPLEMENTED;
    Py_ssize_t down[] = {start, stop}, across[] = {start, stop};
    v.first = start;
    v.rows = PySlice_AdjustIndices(v.band.height - (SIDE - 1), down, down + 1, v.step);
    v.columns = PySlice_AdjustIndices(v.band.width - (SIDE - 1), across, across + 1, v.step);
    PyObject *result = new_planes(1, v.rows, v.columns, NPY_FLOAT32);
    RETURN_FILLED(result, 0, weigh(&v, matrix.data, data_of(result)));
}

/* information() */

ALSO_WIDE
static void add_logarithms(Plane eigenvalues, Plane ratios, float *__restrict out)
{
    const float *ratio = ratios.data;
    for (Py_ssize_t start = 0; start < ratios.size; start += CHUNK) {
        const Py_ssize_t end = Py_MIN(start + CHUNK, ratios.size);
        memset(out + start, 0, (end - start) * sizeof *out);
        for (Py_ssize_t k = 0; k < eigenvalues.size; k++) {
            const float eigenvalue = ((float *)eigenvalues.data)[k];
            for (Py_ssize_t i = start; i < end; i++)
                out[i] += logarithm(1 + eigenvalue * ratio[i]);
        }
    }
}

static PyObject *information(PyObject *module, PyObject *arguments)
{
    PyObject *first, *second;
    Plane eigenvalues, ratios;
    if (!PyArg_ParseTuple(arguments, "OO", &first, &second))
        return NULL;
    if (!is_array(first, NPY_FLOAT32, 1, &eigenvalues) || !is_plane(second, &ratios))
        Py_RETURN_NOTIMPLEMENTED;
    PyObject *result = new_planes(1, ratios.height, ratios.width, NPY_FLOAT32);
    RETURN_FILLED(result, 0, add_logarithms(eigenvalues, ratios, data_of(result)));
}

MODULE(_scale_mixture, FUNCTION(sums), FUNCTION(quadratic_form), FUNCTION(information))
