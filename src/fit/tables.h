/* From what is known of a key to the numbers of its design. They are rounded as they are written,
 * so that the piano that is rendered and compared is the very one that is saved. */
#pragma once

#include "fit/project.h"

/* To `digits` significant digits, and to whole steps of 1 / `per_unit`. */
float rounded(double value, int digits);
float in_steps(double value, int per_unit);

/* The smooth response of the soundboard under a key. */
double board_db(const Project *project, const KeyFit *key, double frequency_hz);

/* Writes the key's partials and its loss law. */
void write_partials(Project *project, const KeyFit *key);

/* The partials as the model has them. */
Series model_series(const Project *project, const KeyFit *key);
