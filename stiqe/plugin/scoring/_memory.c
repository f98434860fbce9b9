/* An allocator for NumPy (NEP 49) that keeps freed arrays' memory for the next arrays of their size. See memory.py.
 *
 * NumPy holds the GIL whenever it allocates or frees, and that guards the list.
 */

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#define NPY_TARGET_VERSION NPY_2_0_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

enum {
    SMALLEST = 1 << 15,   /* bytes; the C library reuses smaller blocks well */
    MOST_KEPT = 1 << 26,  /* bytes, in all */
    MOST_BLOCKS = 256
};

static struct {
    void *memory;
    size_t size;
} kept[MOST_BLOCKS]; /* oldest first */
static size_t kept_blocks, kept_bytes;
static PyDataMemAllocator usual; /* NumPy's own, from which all memory comes */
static PyObject *reusing;

static void *taken(size_t index)
{
    void *memory = kept[index].memory;
    kept_bytes -= kept[index].size;
    memmove(kept + index, kept + index + 1, (--kept_blocks - index) * sizeof *kept);
    return memory;
}

/* The newest block of this size, which is the likeliest to be in the cache, or NULL. */
static void *reused(size_t size)
{
    for (size_t index = kept_blocks; size >= SMALLEST && index > 0; index--)
        if (kept[index - 1].size == size)
            return taken(index - 1);
    return NULL;
}

static void *allocate(void *context, size_t size)
{
    void *memory = reused(size);
    return memory ? memory : usual.malloc(usual.ctx, size);
}

static void *allocate_zeros(void *context, size_t count, size_t each)
{
    void *memory = each && count <= MOST_KEPT / each ? reused(count * each) : NULL;
    return memory ? memset(memory, 0, count * each) : usual.calloc(usual.ctx, count, each);
}

static void *resize(void *context, void *memory, size_t size) { return usual.realloc(usual.ctx, memory, size); }

static void release(void *context, void *memory, size_t size)
{
    if (!memory || size < SMALLEST || size > MOST_KEPT) {
        usual.free(usual.ctx, memory, size);
        return;
    }
    while (kept_blocks == MOST_BLOCKS || kept_bytes + size > MOST_KEPT) {
        const size_t oldest = kept[0].size;
        usual.free(usual.ctx, taken(0), oldest);
    }
    kept[kept_blocks].memory = memory;
    kept[kept_blocks++].size = size;
    kept_bytes += size;
}

static PyDataMem_Handler handler = {"stiqe", 1, {NULL, allocate, allocate_zeros, resize, release}};

static PyObject *call(PyObject *module, PyObject *work)
{
    PyObject *previous = PyDataMem_SetHandler(reusing), *type, *error, *traceback;
    if (!previous)
        return NULL;
    PyObject *result = PyObject_CallNoArgs(work);
    PyErr_Fetch(&type, &error, &traceback);
    Py_XDECREF(PyDataMem_SetHandler(previous));
    PyErr_Restore(type, error, traceback);
    Py_DECREF(previous);
    return result;
}

static PyMethodDef functions[] = {{"call", call, METH_O, "The result of work(), under this allocator."}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_memory", NULL, -1, functions};

PyMODINIT_FUNC PyInit__memory(void)
{
    import_array();
    const PyDataMem_Handler *standard = PyCapsule_GetPointer(PyDataMem_DefaultHandler, "mem_handler");
    if (!standard || !(reusing = PyCapsule_New(&handler, "mem_handler", NULL)))
        return NULL;
    usual = standard->allocator;
    return PyModule_Create(&definition);
}
