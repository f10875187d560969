/* The core's tracker, a batch of samples at a time, and the parts of it that training runs alone.
 * The Python modules beside this file allocate the state and size every array. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <string.h>

#include "ambler_axial.h"
#include "ambler_tracker.h"

/* A row of `events.FOUND`. */
typedef struct {
    int64_t reported;
    int32_t kind, age;
} EventRow;

/* A row of `gestures.GESTURE`. */
typedef struct {
    int64_t reported;
    int32_t age;
    int16_t gesture, confidence;
} GestureRow;

typedef struct {
    AmblerAnswer answer;
    uint8_t stepping;
} AnswerRow;

/* The arrays of `recogniser.WindowArrays`, in its order. Each has a row for each window. */
typedef struct {
    Py_buffer last_sample, features, context, answers, votes, smoothed_q15;
} WindowArrays;

/* Where one call's findings go. */
typedef struct {
    const AmblerRecogniser *recogniser;
    WindowArrays *arrays;
    EventRow *event_rows;
    GestureRow *gesture_rows;
    Py_ssize_t sample, windows, events, gestures;
} Output;

/* Copies a buffer that `ambler_codegen.layout` filled. The caller keeps its tables alive. */
static int to_model(PyObject *object, void *model) {
    Py_buffer buffer;
    if (PyObject_GetBuffer(object, &buffer, PyBUF_SIMPLE)) {
        return 0;
    }
    const bool fits = buffer.len == sizeof(AmblerModel);
    if (fits) {
        memcpy(model, buffer.buf, sizeof(AmblerModel));
    } else {
        PyErr_SetString(PyExc_ValueError, "layout.py and ambler_model.h disagree on the model");
    }
    PyBuffer_Release(&buffer);
    return fits;
}

#define ARRAYS_FORMAT "(w*w*w*w*w*w*)"
#define ARRAYS_ADDRESSES(arrays)                                                                   \
    &arrays.last_sample, &arrays.features, &arrays.context, &arrays.answers, &arrays.votes,        \
        &arrays.smoothed_q15

static void release_arrays(WindowArrays *arrays) {
    PyBuffer_Release(&arrays->last_sample);
    PyBuffer_Release(&arrays->features);
    PyBuffer_Release(&arrays->context);
    PyBuffer_Release(&arrays->answers);
    PyBuffer_Release(&arrays->votes);
    PyBuffer_Release(&arrays->smoothed_q15);
}

static void set_row(Py_buffer *array, Py_ssize_t row, const void *values, size_t row_bytes) {
    memcpy((char *)array->buf + row * row_bytes, values, row_bytes);
}

static void store_features(WindowArrays *arrays, Py_ssize_t window, const AmblerModel *model,
                           int64_t last_sample, const uint8_t *features, AmblerContext context) {
    set_row(&arrays->last_sample, window, &last_sample, sizeof last_sample);
    set_row(&arrays->features, window, features, model->input_count);
    set_row(&arrays->context, window, &context, sizeof context);
}

static void store_answer(WindowArrays *arrays, Py_ssize_t window,
                         const AmblerRecogniser *recogniser, AmblerAnswer answer) {
    const AnswerRow row = {answer, recogniser->stepping};
    const uint8_t classes = recogniser->model->classes;
    set_row(&arrays->answers, window, &row, sizeof row);
    set_row(&arrays->votes, window, recogniser->probabilities, classes * sizeof(uint16_t));
    set_row(&arrays->smoothed_q15, window, recogniser->smoothed_q15, classes * sizeof(int16_t));
}

static void on_tally(void *user, const AmblerTally *tally, uint8_t count) {
    Output *output = user;
    for (uint8_t each = 0; each < count; each++) {
        const AmblerEvent event = tally->found[each];
        output->event_rows[output->events++] = (EventRow){output->sample, event.kind, event.age};
    }
}

static void on_activity(void *user, const AmblerActivity *activity) {
    Output *output = user;
    const AmblerRecogniser *recogniser = output->recogniser;
    store_features(output->arrays, output->windows, recogniser->model, output->sample,
                   activity->features, recogniser->context);
    store_answer(output->arrays, output->windows, recogniser, activity->prediction);
    output->windows++;
}

static void on_gesture(void *user, const AmblerGesture *found) {
    Output *output = user;
    output->gesture_rows[output->gestures++] =
        (GestureRow){output->sample, found->age, found->gesture, found->confidence};
}

static Py_ssize_t samples_in(const Py_buffer *accel) {
    return accel->len / (Py_ssize_t)sizeof(int16_t[3]);
}

/* Returns how many windows, events and gestures it found. A model with no classes finds no windows,
 * and a fall network with no votes stands for the one compiled in. */
static PyObject *push(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer state, accel, event_rows, gesture_rows;
    const uint8_t *patterns;
    uint8_t gesture_count;
    AmblerModel model;
    WindowArrays arrays;
    AmblerNetwork network;
    Py_ssize_t weight_bytes, pattern_bytes;
    int finds_events, counts_steps;
    if (!PyArg_ParseTuple(arguments, "w*O&y*" ARRAYS_FORMAT "w*(y#bbb)ppw*y#b", &state, to_model,
                          &model, &accel, ARRAYS_ADDRESSES(arrays), &event_rows, &network.weights,
                          &weight_bytes, &network.units, &network.shift, &network.votes,
                          &finds_events, &counts_steps, &gesture_rows, &patterns, &pattern_bytes,
                          &gesture_count)) {
        return NULL;
    }
    AmblerTrackerState *tracker = state.buf;
    tracker->recogniser.model = model.classes ? &model : NULL;
    tracker->events.fall_network = network.votes ? &network : NULL;
    tracker->events.skips_steps = !counts_steps;
    tracker->skips_events = !finds_events;
    tracker->gestures.patterns = patterns;
    tracker->gestures.count = gesture_count;
    const int16_t (*accel_q12)[3] = accel.buf;
    const AmblerListener listener = {on_tally, on_activity, on_gesture};
    Output output = {&tracker->recogniser, &arrays, event_rows.buf, gesture_rows.buf, 0, 0, 0, 0};

    PyThreadState *thread = PyEval_SaveThread();
    for (const Py_ssize_t samples = samples_in(&accel); output.sample < samples; output.sample++) {
        ambler_tracker_push(tracker, accel_q12[output.sample], &listener, &output);
    }
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&state);
    PyBuffer_Release(&accel);
    PyBuffer_Release(&event_rows);
    PyBuffer_Release(&gesture_rows);
    release_arrays(&arrays);
    return Py_BuildValue("nnn", output.windows, output.events, output.gestures);
}

static PyObject *gap(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer state;
    if (!PyArg_ParseTuple(arguments, "w*", &state)) {
        return NULL;
    }
    ambler_tracker_gap(state.buf);
    PyBuffer_Release(&state);
    Py_RETURN_NONE;
}

/* Runs the recogniser's first half, and returns how many windows it found. Nothing is classified,
 * so the caller gives the footing that a model would. */
static PyObject *extract(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer state, accel;
    AmblerModel model;
    WindowArrays arrays;
    uint8_t footing;
    if (!PyArg_ParseTuple(arguments, "w*O&y*" ARRAYS_FORMAT "b", &state, to_model, &model, &accel,
                          ARRAYS_ADDRESSES(arrays), &footing)) {
        return NULL;
    }
    AmblerRecogniser *recogniser = &((AmblerTrackerState *)state.buf)->recogniser;
    const int16_t (*accel_q12)[3] = accel.buf;
    Py_ssize_t windows = 0;

    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t sample = 0, samples = samples_in(&accel); sample < samples; sample++) {
        if (ambler_recogniser_push(recogniser, accel_q12[sample])) {
            uint8_t features[AMBLER_MODEL_INPUTS];
            const AmblerContext context = ambler_recogniser_extract(recogniser, &model, features);
            store_features(&arrays, windows++, &model, sample, features, context);
            recogniser->features.wearer.footing = footing;
        }
    }
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&state);
    PyBuffer_Release(&accel);
    release_arrays(&arrays);
    return PyLong_FromSsize_t(windows);
}

/* Runs the recogniser's second half on the features and contexts of consecutive windows. */
static PyObject *classify(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer state, features, contexts;
    AmblerModel model;
    WindowArrays arrays;
    if (!PyArg_ParseTuple(arguments, "w*O&y*y*" ARRAYS_FORMAT, &state, to_model, &model, &features,
                          &contexts, ARRAYS_ADDRESSES(arrays))) {
        return NULL;
    }
    AmblerRecogniser *recogniser = &((AmblerTrackerState *)state.buf)->recogniser;
    recogniser->model = &model;
    const AmblerContext *context = contexts.buf;
    const Py_ssize_t windows = contexts.len / (Py_ssize_t)sizeof *context;

    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t window = 0; window < windows; window++) {
        const uint8_t *row = (const uint8_t *)features.buf + window * model.input_count;
        const AmblerAnswer answer = ambler_recogniser_classify(
            recogniser, &model, row, context[window], recogniser->probabilities);
        store_answer(&arrays, window, recogniser, answer);
    }
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&state);
    PyBuffer_Release(&features);
    PyBuffer_Release(&contexts);
    release_arrays(&arrays);
    Py_RETURN_NONE;
}

/* `inputs` has a row for each block of samples. Where a block gives the fall detector an impact to
 * judge, its row gets the network's inputs. The other rows are left as they are. */
static PyObject *impacts(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer accel, inputs;
    if (!PyArg_ParseTuple(arguments, "y*w*", &accel, &inputs)) {
        return NULL;
    }
    AmblerEvents events = {.skips_steps = true};
    const int16_t (*accel_q12)[3] = accel.buf;
    uint8_t (*rows)[AMBLER_FALL_INPUTS] = inputs.buf;

    PyThreadState *thread = PyEval_SaveThread();
    for (Py_ssize_t block = 0; block < inputs.len / AMBLER_FALL_INPUTS; block++) {
        for (int sample = 0; sample < 2 * AMBLER_BLOCK_POINTS; sample++) {
            AmblerEvent found[AMBLER_MOST_EVENTS];
            ambler_events_push(&events, *accel_q12++, 0, found);
        }
        ambler_falls_describe(&events.falls, rows[block]);
    }
    PyEval_RestoreThread(thread);
    PyBuffer_Release(&accel);
    PyBuffer_Release(&inputs);
    Py_RETURN_NONE;
}

/* A row of `steps.PEAK`. */
typedef struct {
    AmblerStepInputs inputs;
    uint8_t age, interval;
    bool found;
} PeakRow;

/* `stepping` and `rows` have an entry for each point. Runs the step counter's first half. */
static PyObject *peaks(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer accel, stepping, rows;
    if (!PyArg_ParseTuple(arguments, "y*y*w*", &accel, &stepping, &rows)) {
        return NULL;
    }
    AmblerEvents events = {.skips_steps = true};
    const int16_t (*accel_q12)[3] = accel.buf;
    PeakRow *row = rows.buf;
    for (Py_ssize_t point = 0; point < stepping.len; point++, row++) {
        AmblerEvent found[AMBLER_MOST_EVENTS];
        ambler_events_push(&events, *accel_q12++, 0, found);
        ambler_events_push(&events, *accel_q12++, 0, found);
        row->found = ambler_steps_find_peak(&events.steps, &events.jolt, &events.gravity_q10,
                                            ((const uint8_t *)stepping.buf)[point]);
        row->inputs = events.steps.inputs;
        row->age = events.steps.since_peak + AMBLER_STEP_DELAY_POINTS;
        row->interval = events.steps.interval;
    }
    PyBuffer_Release(&accel);
    PyBuffer_Release(&stepping);
    PyBuffer_Release(&rows);
    Py_RETURN_NONE;
}

/* A row of `gestures.MOVEMENT`. */
typedef struct {
    int64_t first, end;
    AmblerMovement described;
    bool with_earlier;
} MovementRow;

/* Runs the gesture detector's first half, and returns how many rows it filled. */
static PyObject *movements(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer accel, rows;
    if (!PyArg_ParseTuple(arguments, "y*w*", &accel, &rows)) {
        return NULL;
    }
    AmblerMovements state = {0};
    const int16_t (*accel_q12)[3] = accel.buf;
    MovementRow *row = rows.buf;
    int64_t latest_first = 0, earliest_first = 0;
    for (Py_ssize_t sample = 0, samples = samples_in(&accel); sample < samples; sample++) {
        const bool was_moving = state.moving;
        const bool ended = ambler_movements_push(&state, accel_q12[sample]);
        if (state.moving && !was_moving) {
            latest_first = sample - 1;
            earliest_first = state.latest_start ? earliest_first : latest_first;
        }
        for (int with_earlier = 0; ended && with_earlier <= (state.latest_start > 0);
             with_earlier++, row++) {
            row->first = with_earlier ? earliest_first : latest_first;
            row->end = sample + 1 - 2 * AMBLER_REST_POINTS;
            row->with_earlier = with_earlier;
            ambler_movements_describe(&state, with_earlier, &row->described);
        }
    }
    const Py_ssize_t filled = row - (MovementRow *)rows.buf;
    PyBuffer_Release(&accel);
    PyBuffer_Release(&rows);
    return PyLong_FromSsize_t(filled);
}

/* Fills a table with the distance from each described movement to each wanted one. */
static PyObject *distances(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer described, wanted, table;
    if (!PyArg_ParseTuple(arguments, "y*y*w*", &described, &wanted, &table)) {
        return NULL;
    }
    const AmblerMovement *rows = described.buf, *columns = wanted.buf;
    uint16_t *distance = table.buf;
    for (size_t row = 0; row < described.len / sizeof *rows; row++) {
        for (size_t column = 0; column < wanted.len / sizeof *columns; column++) {
            *distance++ = ambler_movement_distance(rows + row, columns + column);
        }
    }
    PyBuffer_Release(&described);
    PyBuffer_Release(&wanted);
    PyBuffer_Release(&table);
    Py_RETURN_NONE;
}

/* Returns the paper's five features of one window. */
static PyObject *axial(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Py_buffer accel;
    if (!PyArg_ParseTuple(arguments, "y*", &accel)) {
        return NULL;
    }
    AmblerWindow window = {0};
    if (accel.len != sizeof window.ring_q12) {
        PyBuffer_Release(&accel);
        return PyErr_Format(PyExc_ValueError, "expected %d samples", AMBLER_WINDOW_SAMPLES);
    }
    memcpy(window.ring_q12, accel.buf, sizeof window.ring_q12);
    PyBuffer_Release(&accel);
    uint32_t pooled[AMBLER_AXIAL_COUNT];
    ambler_axial_measure(&window, pooled);
    return Py_BuildValue("IIIII", pooled[0], pooled[1], pooled[2], pooled[3], pooled[4]);
}

static PyMethodDef functions[] = {
    {"push", push, METH_VARARGS, NULL},           {"gap", gap, METH_VARARGS, NULL},
    {"extract", extract, METH_VARARGS, NULL},     {"classify", classify, METH_VARARGS, NULL},
    {"impacts", impacts, METH_VARARGS, NULL},     {"peaks", peaks, METH_VARARGS, NULL},
    {"movements", movements, METH_VARARGS, NULL}, {"distances", distances, METH_VARARGS, NULL},
    {"axial", axial, METH_VARARGS, NULL},         {NULL, NULL, 0, NULL}};

static const struct {
    const char *name;
    long value;
} constants[] = {
    {"STATE_BYTES", sizeof(AmblerTrackerState)}, {"FEATURE_VERSION", AMBLER_FEATURE_VERSION},
    {"MOST_INPUTS", AMBLER_MODEL_INPUTS},        {"RATE_HZ", AMBLER_RATE_HZ},
    {"WINDOW_SAMPLES", AMBLER_WINDOW_SAMPLES},   {"HOP_SAMPLES", AMBLER_HOP_SAMPLES},
    {"MOST_EVENTS", AMBLER_MOST_EVENTS},         {"STEP_INPUTS", sizeof(AmblerStepInputs)},
    {"STEP_SCALE", AMBLER_STEP_SCALE},           {"BLOCK_SAMPLES", 2 * AMBLER_BLOCK_POINTS},
    {"REST_SAMPLES", 2 * AMBLER_REST_POINTS},    {"FALL_AGE", AMBLER_FALL_AGE},
    {"FALL_INPUTS", AMBLER_FALL_INPUTS},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_tracker",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__tracker(void) {
    PyObject *module = PyModule_Create(&definition);
    for (size_t each = 0; module && each < sizeof constants / sizeof *constants; each++) {
        if (PyModule_AddIntConstant(module, constants[each].name, constants[each].value)) {
            Py_CLEAR(module);
        }
    }
    return module;
}
