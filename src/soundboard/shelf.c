#include "soundboard/shelf.h"

#include <complex.h>

static float corner_of(Shelf shelf) {
    return shelf.a2 / shelf.a1;
}

void shelves_set(Shelves *shelves, int lane, Shelf shelf) {
    shelves->band_from_band[lane] = 2 * shelf.a1 - 1;
    shelves->band_from_high[lane] = shelves->low_from_band[lane] = 2 * shelf.a2;
    shelves->low_from_high[lane] = 2 * shelf.a3;
    shelves->input[lane] = shelf.input;
    shelves->band[lane] = (shelf.band + shelf.low * corner_of(shelf)) / 2;
    shelves->low[lane] = shelf.low;
}

/* A shelf is input + (band s + low) / (s^2 + sqrt(2) s + 1), with s = i at its corner. In series,
 * the residue at its pole is multiplied by the other's gain there. */
static Shelf partial_fraction(Shelf shelf, Shelf other) {
    double complex pole = cexp(I * 3 * PI / 4);
    double complex s = pole * corner_of(shelf) / corner_of(other);
    double complex gain = other.input + (other.band * s + other.low) / (s * s + sqrt(2) * s + 1);
    double complex numerator = (shelf.band * pole + shelf.low) * gain;
    shelf.band = (float)(cimag(numerator) / cimag(pole));
    shelf.low = (float)(creal(numerator) - shelf.band * creal(pole));
    shelf.input *= other.input / 2;
    return shelf;
}

void shelves_set_series(Shelves *shelves, int lane, Shelf first, Shelf second) {
    shelves_set(shelves, lane, partial_fraction(first, second));
    shelves_set(shelves, lane + 1, partial_fraction(second, first));
}
