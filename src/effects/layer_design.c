#include "effects/layer_design.h"

#include "dsp/glide.h"

#define UNHEARD_GAIN 1e-6F

bool layer_designs_alike(const LayerDesign *a, const LayerDesign *b) {
    bool alike = a->cascade == b->cascade;
    for (int i = 0; i < OPERATORS; i++)
        alike &= a->operators[i].shape.variation == b->operators[i].shape.variation;
    return alike;
}

static void approach_table(OperatorTable *table, const OperatorTable *goal, float share) {
    for (int i = 0; i < PITCH_ROWS; i++) {
        approach(&table->rows[i].ceiling, goal->rows[i].ceiling, share);
        approach(&table->rows[i].limit, goal->rows[i].limit, share);
        for (int column = 0; column < FEEDBACK_COLUMNS; column++)
            approach(&table->rows[i].log_drive[column], goal->rows[i].log_drive[column], share);
    }
}

static void approach_operator(OperatorDesign *design, const OperatorDesign *goal, float share) {
    approach(&design->shape.modulator, goal->shape.modulator, share);
    for (int i = 0; i < FORMANTS; i++)
        approach(&design->shape.formant_hz[i], goal->shape.formant_hz[i], share);
    approach(&design->octaves, goal->octaves, share);
    approach(&design->feedback, goal->feedback, share);
    approach(&design->mid, goal->mid, share);
    approach(&design->side, goal->side, share);
    approach_table(&design->table, &goal->table, share);
    design->decay_s = goal->decay_s;
}

void layer_design_approach(LayerDesign *design, const LayerDesign *goal, float share) {
    approach(&design->level, goal->level, share);
    approach(&design->darkening, goal->darkening, share);
    approach(&design->vibrato_octaves, goal->vibrato_octaves, share);
    for (int i = 0; i < OPERATORS; i++)
        approach_operator(&design->operators[i], &goal->operators[i], share);
    design->attack_s = goal->attack_s;
    design->sustain = goal->sustain;
    design->release_s = goal->release_s;
    design->touch = goal->touch;
}

bool layer_design_uses(const LayerDesign *design, int index) {
    return design->operators[index].mid > UNHEARD_GAIN || (design->cascade && index == OPERATOR_B);
}
