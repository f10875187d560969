/* The feature versions, and the one place that chooses between them.
 *
 * A stored model must keep its predictions, so a change to what a feature means, or to how votes
 * become an answer, makes a new version. Each version is two functions, in a file of its own:
 *
 *   extract  turns the window into the model's features, and learns about the wearer from it.
 *   decide   turns the forest's votes into an answer, and updates the smoothed probabilities.
 *
 * A build with a model.h holds only the version of that model. The host holds them all.
 */
#ifndef AMBLER_VERSIONS_H
#define AMBLER_VERSIONS_H

#include "ambler_recogniser.h"

typedef AmblerContext AmblerExtract(AmblerRecogniser *recogniser, const AmblerModel *model,
                                    uint8_t *features);
typedef AmblerAnswer AmblerDecide(AmblerRecogniser *recogniser, const AmblerModel *model,
                                  const uint8_t *features, AmblerContext context,
                                  uint16_t *probabilities);

AmblerExtract ambler_version_1_extract, ambler_version_2_extract, ambler_version_3_extract;
AmblerDecide ambler_version_1_decide, ambler_version_2_decide, ambler_version_3_decide;

/* AMBLER_VERSIONED(model, extract) is the `extract` of the model's version; likewise `decide`. */
#if defined(AMBLER_RUNTIME_MODEL)
#define AMBLER_VERSIONED(model, step)                                                              \
    ((model)->feature_version == 1   ? ambler_version_1_##step                                     \
     : (model)->feature_version == 2 ? ambler_version_2_##step                                     \
                                     : ambler_version_3_##step)
#elif AMBLER_MODEL_FEATURE_VERSION == 1
#define AMBLER_VERSIONED(model, step) ambler_version_1_##step
#elif AMBLER_MODEL_FEATURE_VERSION == 2
#define AMBLER_VERSIONED(model, step) ambler_version_2_##step
#else
#define AMBLER_VERSIONED(model, step) ambler_version_3_##step
#endif

#endif
