#include "dsp/section.h"

#include "base/maths.h"

PowerCurve power_curve_between(PowerCurve from, PowerCurve to, double share) {
    return (PowerCurve){{lerp(from.c[0], to.c[0], share), lerp(from.c[1], to.c[1], share),
                         lerp(from.c[2], to.c[2], share)},
                        lerp(from.b, to.b, share)};
}

/* A section's denominator has the power k^2 at x = 0 and (4 - 2 d - k)^2 at x = 1, and 16 (1 - d)
 * as its coefficient of x^2. These three fix it, and the scale. */
Section power_curve_filter(PowerCurve curve, double offset) {
    double at_0 = sqrt(offset + curve.c[0]);
    double ends = at_0 + sqrt(offset * (1 + curve.b) + curve.c[0] + curve.c[1] + curve.c[2]);
    double scale = 4 / (ends + sqrt(square(ends) - curve.c[2]));
    return (Section){.k = (float)(scale * at_0),
                     .d = (float)(1 - square(scale) * curve.c[2] / 16),
                     .input = (float)scale,
                     .from_v = (float)((sqrt(1 + curve.b) - 1) / 2)};
}
