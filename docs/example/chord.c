/* Writes a chord to standard output, as stereo 32-bit floats at 48 kHz. */
#include <modalpiano/modalpiano.h>
#include <stdio.h>

enum { RATE_HZ = 48000, FRAMES = 480, BLOCKS = 200 };

int main(void) {
    modalpiano_error error;
    modalpiano *piano = modalpiano_create(RATE_HZ, MODALPIANO_OFFLINE, "grand", &error);
    if (!piano || !modalpiano_set(piano, "hammer.hardness_medium", 1.3, &error)) {
        fprintf(stderr, "%s\n", error.message);
        modalpiano_destroy(piano);
        return 1;
    }

    const uint8_t keys[] = {48, 64, 67, 72};
    for (uint32_t i = 0; i < sizeof keys; i++) {
        const uint8_t note_on[] = {0x90, keys[i], 80};
        modalpiano_send_midi(piano, i * RATE_HZ / 10, note_on, sizeof note_on);
    }

    for (int block = 0; block < BLOCKS; block++) {
        float left[FRAMES];
        float right[FRAMES];
        modalpiano_render(piano, left, right, FRAMES);
        for (int n = 0; n < FRAMES; n++)
            fwrite((float[]){left[n], right[n]}, sizeof(float), 2, stdout);
    }
    modalpiano_destroy(piano);
    return fflush(stdout) != 0;
}
