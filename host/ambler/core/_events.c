/* Steps and falls, a batch of samples at a time. `events.py` sizes the arrays. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <string.h>

#include "ambler_events.h"

typedef struct {
    int64_t sample; /* at which it was reported */
    int32_t kind, age;
} Found;

static PyObject *push(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer state, accel, stepping, out;
    AmblerNetwork network;
    Py_ssize_t weight_bytes;
    if (!PyArg_ParseTuple(arguments, "(y#bbb)w*y*y*w*", &network.weights, &weight_bytes,
                          &network.units, &network.shift, &network.votes, &state, &accel, &stepping,
                          &out)) {
        return NULL;
    }
    AmblerEvents *events = state.buf;
    events->fall_network = network.votes ? &network : NULL;
    const int16_t (*accel_q12)[3] = accel.buf;
    Found *next = out.buf;
    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t sample = 0; sample < stepping.len; sample++) {
        AmblerEvent found[AMBLER_MOST_EVENTS];
        const uint8_t count =
            ambler_events_push(events, accel_q12[sample], ((uint8_t *)stepping.buf)[sample], found);
        for (uint8_t each = 0; each < count; each++) {
            *next++ = (Found){sample, found[each].kind, found[each].age};
        }
    }
    PyEval_RestoreThread(thread);
    const Py_ssize_t count = next - (Found *)out.buf;
    PyBuffer_Release(&state);
    PyBuffer_Release(&accel);
    PyBuffer_Release(&stepping);
    PyBuffer_Release(&out);
    return PyLong_FromSsize_t(count);
}

static PyObject *gap(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer state;
    if (!PyArg_ParseTuple(arguments, "w*", &state)) {
        return NULL;
    }
    ambler_events_gap(state.buf);
    PyBuffer_Release(&state);
    Py_RETURN_NONE;
}

/* Fills the row of each block that ends the context of an impact, and leaves the others. */
static PyObject *impacts(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer accel, out;
    if (!PyArg_ParseTuple(arguments, "y*w*", &accel, &out)) {
        return NULL;
    }
    AmblerEvents events = {0};
    const int16_t (*accel_q12)[3] = accel.buf;
    uint8_t (*inputs)[AMBLER_FALL_INPUTS] = out.buf;
    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t block = 0; block < out.len / AMBLER_FALL_INPUTS; block++) {
        for (int sample = 0; sample < 2 * AMBLER_BLOCK_POINTS; sample++) {
            AmblerEvent found[AMBLER_MOST_EVENTS];
            ambler_events_push(&events, *accel_q12++, 0, found);
        }
        ambler_falls_describe(&events.falls, inputs[block]);
    }
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&accel);
    PyBuffer_Release(&out);
    Py_RETURN_NONE;
}

static PyMethodDef functions[] = {{"push", push, METH_VARARGS, NULL},
                                  {"gap", gap, METH_VARARGS, NULL},
                                  {"impacts", impacts, METH_VARARGS, NULL},
                                  {NULL, NULL, 0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_events",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__events(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddIntConstant(module, "STATE_BYTES", sizeof(AmblerEvents)) ||
                   PyModule_AddIntConstant(module, "MOST_EVENTS", AMBLER_MOST_EVENTS) ||
                   PyModule_AddIntConstant(module, "BLOCK_SAMPLES", 2 * AMBLER_BLOCK_POINTS) ||
                   PyModule_AddIntConstant(module, "FALL_AGE", AMBLER_FALL_AGE) ||
                   PyModule_AddIntConstant(module, "FALL_INPUTS", AMBLER_FALL_INPUTS))) {
        Py_CLEAR(module);
    }
    return module;
}
