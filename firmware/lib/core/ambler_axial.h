/* The five axial features of Sinha (2015), pooled over the three axes. */
#ifndef AMBLER_AXIAL_H
#define AMBLER_AXIAL_H

#include "ambler_window.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The paper does not give these three settings. */
#define AMBLER_AXIAL_EXTREMUM_ORDER 3
#define AMBLER_AXIAL_GRADIENT_BINS 16
#define AMBLER_AXIAL_ROLLING_SAMPLES 8

enum {
    AMBLER_AXIAL_AREA,              /* counts x samples */
    AMBLER_AXIAL_SUM_OF_SQUARES,    /* counts^2 / 32 */
    AMBLER_AXIAL_GRADIENT_VARIANCE, /* (counts a sample)^2 */
    AMBLER_AXIAL_BIN_VARIANCE,      /* bins^2 x 256 */
    AMBLER_AXIAL_SMOOTH_VARIANCE,   /* counts^2 */
    AMBLER_AXIAL_COUNT
};

/* Computes the five features, in the units above. */
void ambler_axial_measure(const AmblerWindow *window, uint32_t pooled[AMBLER_AXIAL_COUNT]);

/* The five features on logarithmic one-byte scales, as the forest takes them. */
void ambler_axial_features(const AmblerWindow *window, uint8_t features[AMBLER_AXIAL_COUNT]);

#ifdef __cplusplus
}
#endif
#endif
