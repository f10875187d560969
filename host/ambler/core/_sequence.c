/* The forward pass over a hidden Markov chain, which NumPy cannot run a row at a time quickly.
 * `sequence.py` checks the arrays' types and sizes. The device has no use for it. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <stdint.h>

/* Fills each row of `expected` with the odds of each state, given only the rows before it. */
static void run_forward(const float *likelihoods, const float *transitions, const uint8_t *kinds,
                        float *expected, Py_ssize_t rows, Py_ssize_t states) {
    for (Py_ssize_t state = 0; state < states; state++) {
        expected[state] = 1;
    }
    for (Py_ssize_t row = 1; row < rows; row++) {
        const float *transition = transitions + kinds[row - 1] * states * states;
        float *next = expected + states;
        float total = 0;
        for (Py_ssize_t state = 0; state < states; state++) {
            total += expected[state] * likelihoods[state];
            next[state] = 0;
        }
        for (Py_ssize_t from = 0; from < states; from++) {
            const float share = expected[from] * likelihoods[from] / total;
            for (Py_ssize_t to = 0; to < states; to++) {
                next[to] += share * transition[from * states + to];
            }
        }
        expected = next;
        likelihoods += states;
    }
}

static PyObject *forward(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer likelihoods, transitions, kinds, expected;
    Py_ssize_t states;
    if (!PyArg_ParseTuple(arguments, "y*y*y*w*n", &likelihoods, &transitions, &kinds, &expected,
                          &states)) {
        return NULL;
    }
    run_forward(likelihoods.buf, transitions.buf, kinds.buf, expected.buf, kinds.len + 1, states);
    PyBuffer_Release(&likelihoods);
    PyBuffer_Release(&transitions);
    PyBuffer_Release(&kinds);
    PyBuffer_Release(&expected);
    Py_RETURN_NONE;
}

static PyMethodDef functions[] = {{"forward", forward, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_sequence",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__sequence(void) {
    return PyModule_Create(&definition);
}
