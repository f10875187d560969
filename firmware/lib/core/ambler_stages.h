/* The stages of recognition that feature versions 2 and 3 share. See ambler_versions.h. */
#ifndef AMBLER_STAGES_H
#define AMBLER_STAGES_H

#include "ambler_recogniser.h"

/* Learns from the window by `rules`, and writes the model's inputs to `features`. */
AmblerContext ambler_measure_window(AmblerRecogniser *recogniser, const AmblerModel *model,
                                    const AmblerLearningRules *rules, uint8_t *features);

/* Adds the network's votes to the forest's, smooths them, and chooses the answer. */
AmblerAnswer ambler_answer_window(AmblerRecogniser *recogniser, const AmblerModel *model,
                                  const uint8_t *features, AmblerContext context,
                                  uint16_t *probabilities);

#endif
