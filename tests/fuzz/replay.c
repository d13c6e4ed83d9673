/* Stands in for libFuzzer under any compiler: gives a target each file that is named, and every
 * truncation of it. */
#include "base/file.h"
#include "fuzz/fuzz.h"

#include <string.h>

int main(int argc, char **argv) {
    REQUIRE(argc > 1);
    for (int i = 1; i < argc; i++) {
        FileContent content;
        REQUIRE(file_read(argv[i], 1 << 20, &content, NULL));
        for (size_t size = 1; size <= content.size; size++) {
            uint8_t *exact = malloc(size); /* so that a sanitizer sees any read past it */
            REQUIRE(exact);
            LLVMFuzzerTestOneInput(memcpy(exact, content.data, size), size);
            free(exact);
        }
        free(content.data);
    }
    return 0;
}
