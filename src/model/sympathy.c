#include "model/sympathy.h"

void sympathy_drive(const Sympathy *sympathy, const Kernels *kernels, int to,
                    const Block force[REGIONS], const Block *shaking, Block *drive) {
    *drive = *shaking;
    kernels->mix(drive, sympathy->gain[to], force, REGIONS);
}
