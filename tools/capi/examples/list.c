// Prints the documents that hold a pattern: list INDEX PATTERN
// It is valid C and C++.
#include <dret.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: list INDEX PATTERN\n", stderr);
        return 2;
    }
    dret_index *index;
    dret_hits *hits;
    if (dret_open(argv[1], &index) || dret_list(index, argv[2], strlen(argv[2]), NULL, &hits)) {
        fprintf(stderr, "%s\n", dret_last_error());
        dret_close(index);
        return 1;
    }
    for (size_t i = 0; i < hits->offsets[1]; i++) {
        dret_document document;
        dret_get_document(index, hits->items[i].document, &document);
        printf("%s\t%.*s\t%" PRIu64 "\n", argv[2], (int)document.name.length, document.name.data,
               hits->items[i].frequency);
    }
    dret_hits_free(hits);
    dret_close(index);
    return 0;
}
