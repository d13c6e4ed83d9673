/* VST3's text is UTF-16, in this processor's order of bytes. */
#include "vst3/instance.h"

#include "base/maths.h"
#include "base/utf8.h"

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATE_BITS = 10 };
enum { FIRST_PAIRED = 0x10000, LAST_LETTER = 0x10FFFF, REPLACEMENT = 0xFFFD };

/* A file's name need not be valid UTF-8. */
static uint32_t next_letter(const uint8_t **text) {
    uint32_t letter = *(*text)++;
    if (letter < 0x80)
        return letter;
    if (letter < 0xC0)
        return REPLACEMENT;
    int more = 1 + (letter >= 0xE0) + (letter >= 0xF0);
    for (letter &= 0x3FU >> more; more > 0 && (**text & 0xC0) == 0x80; more--)
        letter = letter << 6 | (*(*text)++ & 0x3F);
    return more > 0 || letter == 0 || letter > LAST_LETTER ? REPLACEMENT : letter;
}

void wide_text(int16_t *wide, size_t room, const char *text) {
    size_t length = 0;
    for (const uint8_t *rest = (const uint8_t *)text; *rest;) {
        uint32_t letter = next_letter(&rest);
        bool paired = letter >= FIRST_PAIRED;
        if (length + 1 + paired >= room)
            break;
        if (paired) {
            letter -= FIRST_PAIRED;
            wide[length++] = (int16_t)(HIGH_SURROGATE + (letter >> SURROGATE_BITS));
            letter = LOW_SURROGATE + letter % (1 << SURROGATE_BITS);
        }
        wide[length++] = (int16_t)letter;
    }
    wide[length] = 0;
}

ControlText narrow_text(const int16_t *wide) {
    char data[sizeof(v3_str_128)];
    size_t size = 0;
    for (; size < sizeof data && *wide; wide++) {
        data[size++] = (char)*wide;
        data[size++] = (char)(*wide >> 8);
    }
    char whole[UTF8_GROWTH * sizeof data + 1];
    const char *end = utf8_from_wide("UTF-16LE", data, size, whole);
    ControlText text;
    snprintf(text.text, sizeof text.text, "%.*s",
             end ? min_int((int)(end - whole), sizeof text.text - 1) : 0, whole);
    return text;
}
