/* How much feedback an operator can take at each pitch, and the drive that then gives it the power
 * of a unit cosine: the two-dimensional table of section 2.5 of Kleimola and others (2011).
 * calibration/operator_design.c measures it. */
#pragma once

#include "effects/operator.h"

enum { ROWS_PER_OCTAVE = 3, PITCH_ROWS = 33, FEEDBACK_COLUMNS = 24 };

#define LOWEST_OPERATOR_HZ 13.75F /* the first row's */

typedef struct {
    float ceiling;                     /* of the feedback, for stability */
    float limit;                       /* under that, for aliasing */
    float log_drive[FEEDBACK_COLUMNS]; /* from the ceiling down to no feedback */
} OperatorRow;

typedef struct {
    OperatorRow rows[PITCH_ROWS];
} OperatorTable;

/* A column's share of the ceiling. They crowd under it, where the gain climbs fastest. */
float operator_column_share(int column);

/* The note with `share` of `feedback`, or of the limit if that is less. */
OperatorNote operator_table_note(const OperatorTable *table, float hz, float feedback, float share);

/* From 1 down to 0 as an operator's own oscillators near half the rate. */
float operator_audibility(const OperatorShape *shape, float hz, float rate_hz);
