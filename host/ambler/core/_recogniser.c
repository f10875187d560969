/* The recogniser, a batch of samples or windows at a time. `recogniser.py` sizes the arrays. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <string.h>

#include "ambler_axial.h"
#include "ambler_recogniser.h"

/* The tables stay owned by the tuple, which outlives the call. */
static int to_model(PyObject *tables, void *address) {
    AmblerModel *model = address;
    Py_ssize_t size;
    AmblerForest *forest = &model->forest;
    AmblerNetwork *network = &model->network;
    AmblerRunningRule *rule = &model->running;
    return PyArg_ParseTuple(
        tables, "(y#y#y#y#y#y#)bbbbbbbbb(bbb)(bbbb)(bb)(bb)", &forest->nodes, &size,
        &forest->palette, &size, &model->inputs, &size, &model->parents, &size, &model->calibration,
        &size, &network->weights, &size, &forest->trees, &model->input_count, &model->classes,
        &model->stationary, &model->smoothing_windows, &model->least_confidence, &model->axial,
        &model->feature_version, &model->on_foot, &network->units, &network->shift, &network->votes,
        &rule->jogging, &rule->running, &rule->steps_a_minute, &rule->amplitude_q7,
        &model->lookalikes[0], &model->lookalikes[1], &model->biking, &model->standing);
}

static void release(Py_buffer *buffers, int count) {
    while (count--) {
        PyBuffer_Release(&buffers[count]);
    }
}

enum { STATE, FEATURES, CONTEXT, PREDICTIONS, PROBABILITIES, SMOOTHED, ACCEL, LAST_SAMPLE, COUNT };

typedef struct {
    AmblerAnswer answer;
    uint8_t stepping;
} Verdict;

static void classify_window(const AmblerModel *model, Py_buffer *arrays, Py_ssize_t window) {
    AmblerRecogniser *recogniser = arrays[STATE].buf;
    const uint8_t *features = arrays[FEATURES].buf;
    const AmblerContext *context = arrays[CONTEXT].buf;
    Verdict *verdicts = arrays[PREDICTIONS].buf;
    uint16_t *probabilities = arrays[PROBABILITIES].buf;
    int16_t *smoothed_q15 = arrays[SMOOTHED].buf;
    verdicts[window].answer =
        ambler_recogniser_classify(recogniser, model, features + window * model->input_count,
                                   context[window], probabilities + window * model->classes);
    verdicts[window].stepping = recogniser->stepping;
    memcpy(smoothed_q15 + window * model->classes, recogniser->smoothed_q15,
           model->classes * sizeof *smoothed_q15);
}

/* A model with no trees only extracts, and is told `off_foot` in place of predicting it. */
static PyObject *recognise(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer arrays[COUNT];
    AmblerModel model;
    int off_foot;
    if (!PyArg_ParseTuple(arguments, "O&w*w*w*w*w*w*y*w*p", to_model, &model, &arrays[STATE],
                          &arrays[FEATURES], &arrays[CONTEXT], &arrays[PREDICTIONS],
                          &arrays[PROBABILITIES], &arrays[SMOOTHED], &arrays[ACCEL],
                          &arrays[LAST_SAMPLE], &off_foot)) {
        return NULL;
    }
    AmblerRecogniser *recogniser = arrays[STATE].buf;
    const int16_t (*accel_q12)[3] = arrays[ACCEL].buf;
    int64_t *last_sample = arrays[LAST_SAMPLE].buf;
    uint8_t *features = arrays[FEATURES].buf;
    AmblerContext *context = arrays[CONTEXT].buf;
    const Py_ssize_t samples = arrays[ACCEL].len / (Py_ssize_t)sizeof *accel_q12;
    Py_ssize_t windows = 0;

    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t sample = 0; sample < samples; sample++) {
        if (ambler_recogniser_push(recogniser, accel_q12[sample])) {
            context[windows] = ambler_recogniser_extract(recogniser, &model,
                                                         features + windows * model.input_count);
            if (model.forest.trees) {
                classify_window(&model, arrays, windows);
            } else {
                recogniser->features.wearer.off_foot = off_foot;
            }
            last_sample[windows++] = sample;
        }
    }
    PyEval_RestoreThread(thread);
    release(arrays, COUNT);
    return PyLong_FromSsize_t(windows);
}

static PyObject *classify(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer arrays[ACCEL];
    AmblerModel model;
    if (!PyArg_ParseTuple(arguments, "O&w*y*y*w*w*w*", to_model, &model, &arrays[STATE],
                          &arrays[FEATURES], &arrays[CONTEXT], &arrays[PREDICTIONS],
                          &arrays[PROBABILITIES], &arrays[SMOOTHED])) {
        return NULL;
    }
    const Py_ssize_t windows = arrays[CONTEXT].len / (Py_ssize_t)sizeof(AmblerContext);
    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t window = 0; window < windows; window++) {
        classify_window(&model, arrays, window);
    }
    PyEval_RestoreThread(thread);
    release(arrays, ACCEL);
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

static PyMethodDef functions[] = {{"recognise", recognise, METH_VARARGS, NULL},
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
