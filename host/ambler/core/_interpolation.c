/* Cubic Hermite interpolation for `signals.sampling`, which checks and sizes every array. In NumPy
 * it takes dozens of passes over the samples, and as long as the tracker does. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

typedef struct {
    const double *time;   /* rising */
    const double *values; /* a row for each time */
    Py_ssize_t rows, columns;
} Samples;

/* Writes the row at `at_s`, which lies between the rows `left` and `left + 1`. The slope at each of
 * those is that of the line through its neighbours. */
static void interpolate_row(const Samples *samples, Py_ssize_t left, double at_s,
                            double tolerance_s, double *row) {
    const double *time = samples->time;
    const Py_ssize_t right = left + 1;
    const Py_ssize_t before = left > 0 ? left - 1 : left;
    const Py_ssize_t after = right + 1 < samples->rows ? right + 1 : right;

    const double width = time[right] - time[left];
    double share = (at_s - time[left]) / width;
    if (at_s - time[left] <= tolerance_s) {
        share = 0;
    } else if (time[right] - at_s <= tolerance_s) {
        share = 1;
    }
    const double rest = 1 - share;
    const double leaving = share * rest * rest * width / (time[right] - time[before]);
    const double arriving = share * share * rest * width / (time[after] - time[left]);
    const double blend = share * share * (3 - 2 * share);

    const Py_ssize_t columns = samples->columns;
    for (Py_ssize_t column = 0; column < columns; column++) {
        const double *values = samples->values + column;
        row[column] = values[left * columns] * (1 - blend + arriving) +
                      values[right * columns] * (blend + leaving) -
                      values[before * columns] * leaving - values[after * columns] * arriving;
    }
}

static Py_ssize_t doubles_in(const Py_buffer *array) {
    return array->len / (Py_ssize_t)sizeof(double);
}

/* Fills `out` with a row for each time in `grid`. The grid never falls, and stays within `time`,
 * which has two entries or more. A sample within `tolerance_s` of a grid time is taken as it is. */
static PyObject *interpolate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer time, values, grid, out;
    double tolerance_s;
    if (!PyArg_ParseTuple(arguments, "y*y*y*dw*", &time, &values, &grid, &tolerance_s, &out)) {
        return NULL;
    }
    const Py_ssize_t rows = doubles_in(&time);
    const Samples samples = {time.buf, values.buf, rows, doubles_in(&values) / rows};
    const double *grid_s = grid.buf;
    double *row = out.buf;
    Py_ssize_t left = 0;
    for (Py_ssize_t slot = 0; slot < doubles_in(&grid); slot++, row += samples.columns) {
        while (left + 2 < rows && samples.time[left + 1] <= grid_s[slot]) {
            left++;
        }
        interpolate_row(&samples, left, grid_s[slot], tolerance_s, row);
    }
    PyBuffer_Release(&time);
    PyBuffer_Release(&values);
    PyBuffer_Release(&grid);
    PyBuffer_Release(&out);
    Py_RETURN_NONE;
}

static PyMethodDef functions[] = {{"interpolate", interpolate, METH_VARARGS, NULL},
                                  {NULL, NULL, 0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_interpolation",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__interpolation(void) {
    return PyModule_Create(&definition);
}
