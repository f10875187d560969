/* Measures along the sensor's own axes. Unlike the others they depend on the way up, and so can
 * tell a movement from its mirror image. */
#ifndef AMBLER_AXES_H
#define AMBLER_AXES_H

#include "ambler_measures.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Computes a measure whose two signals name axes: 0 for x, 1 for y and 2 for z. */
uint8_t ambler_measure_axes(AmblerMeasure measure, const AmblerPoints *points);

#ifdef __cplusplus
}
#endif
#endif
