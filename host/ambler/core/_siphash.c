/* Binds the core's SipHash, which makes the tag that the device puts on its datagrams. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <string.h>

#include "ambler_siphash.h"

static PyObject *siphash(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const uint8_t *key, *data;
    Py_ssize_t key_bytes, data_bytes;
    if (!PyArg_ParseTuple(arguments, "y#y#", &key, &key_bytes, &data, &data_bytes)) {
        return NULL;
    }
    if (key_bytes != AMBLER_KEY_BYTES) {
        return PyErr_Format(PyExc_ValueError, "expected a key of %d bytes", AMBLER_KEY_BYTES);
    }
    AmblerSipHash hash;
    memcpy(hash.v, key, AMBLER_KEY_BYTES);
    ambler_siphash_begin(&hash);
    while (data_bytes--) {
        ambler_siphash_put(&hash, *data++);
    }
    ambler_siphash_end(&hash);
    return PyBytes_FromStringAndSize((const char *)hash.v[0], AMBLER_TAG_BYTES);
}

static PyMethodDef functions[] = {{"siphash", siphash, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_siphash",
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__siphash(void) {
    return PyModule_Create(&definition);
}
