/* The loops of correlated(). _filters.c includes them once for each type REAL, with a NAMED() of its own. */

/* The weighted sum of `count` lines. Four at a time, as it is the loads and stores that take the time. */
ALSO_WIDE
static void NAMED(weigh)(const REAL **lines, const double *taps, Py_ssize_t count, Py_ssize_t width,
                         REAL *__restrict out)
{
    Py_ssize_t k = (count - 1) % 4 + 1; /* the first group may be short, and is filled up with weights of 0 */
    const REAL *a = lines[0], *b = lines[1 % k], *c = lines[2 % k], *d = lines[3 % k];
    REAL p = (REAL)taps[0], q = k > 1 ? (REAL)taps[1] : 0, r = k > 2 ? (REAL)taps[2] : 0, s = k > 3 ? (REAL)taps[3] : 0;
    for (Py_ssize_t x = 0; x < width; x++)
        out[x] = p * a[x] + q * b[x] + r * c[x] + s * d[x];
    for (; k < count; k += 4) {
        a = lines[k], b = lines[k + 1], c = lines[k + 2], d = lines[k + 3];
        p = (REAL)taps[k], q = (REAL)taps[k + 1], r = (REAL)taps[k + 2], s = (REAL)taps[k + 3];
        for (Py_ssize_t x = 0; x < width; x++)
            out[x] = out[x] + p * a[x] + q * b[x] + r * c[x] + s * d[x];
    }
}

/* `zeros` is a row of them, followed by room for a padded row. */
static void NAMED(correlate)(Correlation c, REAL *zeros, REAL *out)
{
    const Py_ssize_t width = c.plane.width, up = (c.vertical.size - 1) / 2, left = (c.horizontal.size - 1) / 2;
    const REAL *rows[MOST_TAPS], *shifted[MOST_TAPS];
    REAL *row = zeros + width + left;
    for (Py_ssize_t k = 0; k < c.horizontal.size; k++)
        shifted[k] = row - left + k;
    for (Py_ssize_t y = 0; y < c.plane.height; y++, out += width) {
        for (Py_ssize_t k = 0; k < c.vertical.size; k++) {
            const Py_ssize_t at = padded(y - up + k, c.plane.height, c.padding);
            rows[k] = at < 0 ? zeros : (REAL *)c.plane.data + at * width;
        }
        NAMED(weigh)(rows, c.vertical.data, c.vertical.size, width, row);
        if (c.padding != ZEROS)
            for (Py_ssize_t k = 0; k < c.horizontal.size - 1; k++) {
                const Py_ssize_t x = k < left ? k - left : width + k - left;
                row[x] = row[padded(x, width, c.padding)];
            }
        NAMED(weigh)(shifted, c.horizontal.data, c.horizontal.size, width, out);
    }
}

#undef REAL
#undef NAMED
