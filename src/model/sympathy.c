#include "model/sympathy.h"

void sympathy_drive(const Sympathy *sympathy, int to, const Block force[REGIONS],
                    const Block *shaking, Block *drive) {
    Block sum = *shaking;
    for (int from = 0; from < REGIONS; from++)
        for (int n = 0; n < BLOCK_FRAMES; n++)
            sum.at[n] += sympathy->gain[to][from] * force[from].at[n];
    *drive = sum;
}
