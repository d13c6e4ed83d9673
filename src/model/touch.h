/* From the player's velocity and soft pedal to the hammer's blow. */
#pragma once

#include "model/key_model.h"

typedef struct {
    double curve;            /* 0 is neutral; positive is lighter */
    double range_db;         /* from the softest note to the loudest */
    double soft_pedal_depth; /* 1 is a usual una corda */
} Touch;

#define NATURAL_RANGE_DB 40.0 /* of a regulated piano, left as it is */

/* The place of a velocity among SOFT, MEDIUM and LOUD, as a fractional index. */
double touch_dynamic(double velocity);

double touch_speed_m_per_s(double velocity);

/* The level of a regulated piano's note against its loudest; and the same for a player's touch. */
double touch_regulated_db(double velocity);
double touch_level_db(const Touch *touch, double velocity, double soft_pedal);

/* `velocity` is from 1 to 127, and `soft_pedal` from 0 to 1. */
Blow touch_blow(const Touch *touch, const KeyModel *key, double velocity, double soft_pedal);
