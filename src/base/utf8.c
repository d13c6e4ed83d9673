/* Not iconv(), which Windows lacks, and which would add 130 KB of tables to the web version. */
#include "base/utf8.h"

#include "base/maths.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATES = 0x400 };
enum { FIRST_PAIRED = 0x10000, LAST_CODE_POINT = 0x10FFFF };

static bool is_character(uint32_t code) {
    return code <= LAST_CODE_POINT && code - HIGH_SURROGATE >= 2 * SURROGATES;
}

static int utf8_bytes(uint32_t code) {
    return 1 + (code >= 0x80) + (code >= 0x800) + (code >= FIRST_PAIRED);
}

static char *put_utf8(char *text, uint32_t code) {
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    int more = utf8_bytes(code) - 1;
    *text++ = (char)(leads[more] | code >> 6 * more);
    while (more-- > 0)
        *text++ = (char)(0x80 | (code >> 6 * more & 0x3F));
    return text;
}

static uint32_t wide_unit(const char *data, size_t bytes, bool big_endian) {
    uint32_t unit = 0;
    for (size_t i = 0; i < bytes; i++)
        unit = unit << 8 | (uint8_t)data[big_endian ? i : bytes - 1 - i];
    return unit;
}

char *utf8_from_wide(const char *encoding, const char *data, size_t size, char *text) {
    size_t bytes = strstr(encoding, "32") ? 4 : 2;
    bool big_endian = strstr(encoding, "BE") != NULL;
    if (size % bytes != 0)
        return NULL;
    for (size_t at = 0; at < size; at += bytes) {
        uint32_t code = wide_unit(data + at, bytes, big_endian);
        if (bytes == 2 && code - HIGH_SURROGATE < SURROGATES && at + bytes < size) {
            at += bytes;
            uint32_t low = wide_unit(data + at, bytes, big_endian) - LOW_SURROGATE;
            if (low < SURROGATES)
                code = FIRST_PAIRED + (code - HIGH_SURROGATE) * SURROGATES + low;
        }
        if (!is_character(code))
            return NULL;
        text = put_utf8(text, code);
    }
    return text;
}

/* The length of the UTF-8 character of several bytes that starts here, or 0. */
static int utf8_length(const uint8_t *data, size_t size) {
    int length = data[0] < 0xC0 ? 0 : 2 + (data[0] >= 0xE0) + (data[0] >= 0xF0);
    if (length == 0 || (size_t)length > size)
        return 0;
    uint32_t code = data[0] & 0xFF >> length;
    for (int i = 1; i < length; i++) {
        if ((data[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (data[i] & 0x3F);
    }
    return is_character(code) && utf8_bytes(code) == length ? length : 0;
}

/* Decides byte by byte, since a file that two editors have saved may have both encodings in it. */
char *utf8_from_narrow(const char *data, size_t size, char *text) {
    /* Windows-1252 from 0x80 to 0x9F. Its other bytes are their own code points. */
    static const uint_least16_t legacy[] = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
    const uint8_t *bytes = (const uint8_t *)data;
    for (size_t at = 0; at < size;) {
        int length = utf8_length(bytes + at, size - at);
        uint8_t byte = bytes[at];
        if (length > 0)
            text = (char *)memcpy(text, bytes + at, length) + length;
        else
            text = put_utf8(text, byte >= 0x80 && byte < 0xA0 ? legacy[byte - 0x80] : byte);
        at += max_int(length, 1);
    }
    return text;
}
