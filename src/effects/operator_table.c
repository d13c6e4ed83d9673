#include "effects/operator_table.h"

#define HIGHEST_HZ 20000.0F
#define FADING_SHARE 0.1F /* of the highest frequency */

float operator_column_share(int column) {
    float depth = (float)column / (FEEDBACK_COLUMNS - 1);
    return 1 - depth * depth;
}

static float between(float from, float to, float share) {
    return from + share * (to - from);
}

static float log_drive_at(const OperatorRow *row, float column) {
    int index = min_int((int)column, FEEDBACK_COLUMNS - 2);
    return between(row->log_drive[index], row->log_drive[index + 1], column - (float)index);
}

OperatorNote operator_table_note(const OperatorTable *table, float hz, float feedback,
                                 float share) {
    hz = max_float(hz, LOWEST_OPERATOR_HZ);
    float row = min_float(ROWS_PER_OCTAVE * log2f(hz / LOWEST_OPERATOR_HZ), PITCH_ROWS - 1);
    int index = min_int((int)row, PITCH_ROWS - 2);
    const OperatorRow *below = &table->rows[index];
    const OperatorRow *above = below + 1;
    float up = row - (float)index;

    feedback = share * min_float(feedback, between(below->limit, above->limit, up));
    float ceiling = between(below->ceiling, above->ceiling, up);
    float column = (FEEDBACK_COLUMNS - 1) * sqrtf(max_float(1 - feedback / ceiling, 0));
    float log_drive = between(log_drive_at(below, column), log_drive_at(above, column), up);
    return (OperatorNote){hz, feedback, expf(log_drive)};
}

float operator_audibility(const OperatorShape *shape, float hz, float rate_hz) {
    float room = 1 - operator_top_hz(shape, hz) / min_float(HIGHEST_STEP * rate_hz, HIGHEST_HZ);
    return (float)clamp(room / FADING_SHARE, 0, 1);
}
