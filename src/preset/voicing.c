#include "preset/voicing.h"

#include "base/maths.h"

void voicing_init(Voicing *voicing) {
    for (int id = 0; id < PARAM_COUNT; id++) {
        voicing_set(voicing, (ParamTarget){id, 0, 0}, PARAMS[id].initial);
        voicing_set(voicing, (ParamTarget){id, FIRST_KEY, LAST_KEY}, PARAMS[id].initial);
    }
}

void voicing_set(Voicing *voicing, ParamTarget target, double value) {
    if (!target.first_key)
        voicing->whole[target.id] = value;
    else
        for (int key = target.first_key; key <= target.last_key; key++)
            voicing->by_key[target.id][key - FIRST_KEY] = value;
}

double voicing_get(const Voicing *voicing, ParamTarget target) {
    return target.first_key ? voicing->by_key[target.id][target.first_key - FIRST_KEY]
                            : voicing->whole[target.id];
}

double voicing_at_key(const Voicing *voicing, ParamId id, int key) {
    const Param *param = &PARAMS[id];
    double whole = voicing->whole[id];
    double trim = voicing->by_key[id][key - FIRST_KEY];
    double value =
        param->scale == SCALE_RATIO ? whole * trim / param->initial : whole + trim - param->initial;
    return clamp(value, param->min, param->max);
}
