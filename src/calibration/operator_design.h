/* Bounds an operator's feedback and finds its gain, at every pitch, by running it.
 *
 * The feedback has a ceiling that keeps the loop stable and its gain moderate. Under that, it is
 * lowered until the operator does not alias (Kleimola and others, 2011, section 2.4). */
#pragma once

#include "effects/layer_design.h"

/* All that a table depends on. Starts as zeros. */
typedef struct {
    OperatorShape shape;
    bool modulated;       /* by the source */
    OperatorShape source; /* the rest is of the source too */
    float octaves;        /* above this operator */
    float feedback;
} OperatorRecipe;

/* The feedback beyond which the basic loop can grow without end, at `step` turns a frame. */
double operator_stable_feedback(double step);

/* `source_table` is read only for a modulated operator. False without memory. */
bool operator_table_measure(OperatorTable *table, const OperatorRecipe *recipe,
                            const OperatorTable *source_table, double rate_hz);
