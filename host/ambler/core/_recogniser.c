/* The recogniser, a batch of samples or windows at a time. `recogniser.py` sizes the arrays. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "ambler_axial.h"
#include "ambler_recogniser.h"

/* The tables stay owned by the tuple, which outlives the call. */
static int to_model(PyObject *tables, void *address) {
    AmblerModel *model = address;
    Py_ssize_t size;
    return PyArg_ParseTuple(tables, "y#y#by#y#y#bbbbbb", &model->forest.nodes, &size,
                            &model->forest.palette, &size, &model->forest.trees, &model->inputs,
                            &size, &model->parents, &size, &model->calibration, &size,
                            &model->input_count, &model->classes, &model->stationary,
                            &model->smoothing_windows, &model->least_confidence, &model->axial);
}

static void release(Py_buffer *buffers, int count) {
    while (count--) {
        PyBuffer_Release(&buffers[count]);
    }
}

static PyObject *extract(PyObject *Py_UNUSED(module), PyObject *arguments) {
    enum { STATE, ACCEL, LAST_SAMPLE, FEATURES, CONTEXT, COUNT };
    Py_buffer arrays[COUNT];
    AmblerModel model;
    if (!PyArg_ParseTuple(arguments, "O&w*y*w*w*w*", to_model, &model, &arrays[STATE],
                          &arrays[ACCEL], &arrays[LAST_SAMPLE], &arrays[FEATURES],
                          &arrays[CONTEXT])) {
        return NULL;
    }
    const int16_t (*accel_q12)[3] = arrays[ACCEL].buf;
    int64_t *last_sample = arrays[LAST_SAMPLE].buf;
    uint8_t *features = arrays[FEATURES].buf;
    AmblerContext *context = arrays[CONTEXT].buf;
    const Py_ssize_t samples = arrays[ACCEL].len / (Py_ssize_t)sizeof *accel_q12;
    Py_ssize_t windows = 0;

    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t sample = 0; sample < samples; sample++) {
        if (ambler_recogniser_push(arrays[STATE].buf, accel_q12[sample])) {
            context[windows] = ambler_recogniser_extract(arrays[STATE].buf, &model,
                                                         features + windows * model.input_count);
            last_sample[windows++] = sample;
        }
    }
    PyEval_RestoreThread(thread);
    release(arrays, COUNT);
    return PyLong_FromSsize_t(windows);
}

static PyObject *classify(PyObject *Py_UNUSED(module), PyObject *arguments) {
    enum { STATE, FEATURES, CONTEXT, PREDICTIONS, PROBABILITIES, SMOOTHED, COUNT };
    Py_buffer arrays[COUNT];
    AmblerModel model;
    if (!PyArg_ParseTuple(arguments, "O&w*y*y*w*w*w*", to_model, &model, &arrays[STATE],
                          &arrays[FEATURES], &arrays[CONTEXT], &arrays[PREDICTIONS],
                          &arrays[PROBABILITIES], &arrays[SMOOTHED])) {
        return NULL;
    }
    AmblerRecogniser *recogniser = arrays[STATE].buf;
    const uint8_t *features = arrays[FEATURES].buf;
    const AmblerContext *context = arrays[CONTEXT].buf;
    AmblerAnswer *predictions = arrays[PREDICTIONS].buf;
    uint16_t *probabilities = arrays[PROBABILITIES].buf;
    int16_t *smoothed_q15 = arrays[SMOOTHED].buf;
    const Py_ssize_t windows = arrays[CONTEXT].len / (Py_ssize_t)sizeof *context;

    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t window = 0; window < windows; window++) {
        predictions[window] =
            ambler_recogniser_classify(recogniser, &model, features + window * model.input_count,
                                       context[window], probabilities + window * model.classes);
        memcpy(smoothed_q15 + window * model.classes, recogniser->smoothed_q15,
               model.classes * sizeof *smoothed_q15);
    }
    PyEval_RestoreThread(thread);
    release(arrays, COUNT);
    Py_RETURN_NONE;
}

static PyObject *gap(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer state;
    if (!PyArg_ParseTuple(arguments, "w*", &state)) {
        return NULL;
    }
    ambler_recogniser_gap(state.buf);
    release(&state, 1);
    Py_RETURN_NONE;
}

static PyObject *axial(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer accel;
    if (!PyArg_ParseTuple(arguments, "y*", &accel)) {
        return NULL;
    }
    AmblerWindow window = {0};
    const bool whole = accel.len == sizeof window.ring_q12;
    memcpy(window.ring_q12, accel.buf, whole ? sizeof window.ring_q12 : 0);
    release(&accel, 1);
    if (!whole) {
        return PyErr_Format(PyExc_ValueError, "expected %d samples", AMBLER_WINDOW_SAMPLES);
    }
    uint32_t pooled[AMBLER_AXIAL_COUNT];
    ambler_axial_measure(&window, pooled);
    return Py_BuildValue("IIIII", pooled[0], pooled[1], pooled[2], pooled[3], pooled[4]);
}

static PyMethodDef functions[] = {{"extract", extract, METH_VARARGS, NULL},
                                  {"classify", classify, METH_VARARGS, NULL},
                                  {"gap", gap, METH_VARARGS, NULL},
                                  {"axial", axial, METH_VARARGS, NULL},
                                  {NULL, NULL, 0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_recogniser",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__recogniser(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddIntConstant(module, "STATE_BYTES", sizeof(AmblerRecogniser)) ||
                   PyModule_AddIntConstant(module, "FEATURE_VERSION", AMBLER_FEATURE_VERSION))) {
        Py_CLEAR(module);
    }
    return module;
}
