// Times one batch call on a file with a pattern on each line: throughput INDEX PATTERNS
#define _POSIX_C_SOURCE 200809L
#include <dret.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ROUNDS = 7 };

static void require(bool holds, const char *message) {
    if (!holds) {
        fprintf(stderr, "%s\n", message ? message : dret_last_error());
        exit(1);
    }
}

static double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

int main(int argc, char **argv) {
    require(argc == 3, "usage: throughput INDEX PATTERNS");
    dret_index *index;
    require(dret_open(argv[1], &index) == DRET_OK && dret_prefault(index) == DRET_OK, NULL);

    FILE *file = fopen(argv[2], "r");
    char *text = NULL;
    size_t room = 0, count = 0;
    ssize_t length = file ? getdelim(&text, &room, '\0', file) : -1;
    require(length > 0, "the patterns cannot be read");
    dret_bytes *patterns = malloc(((size_t)length / 2 + 1) * sizeof *patterns);
    require(patterns != NULL, "the patterns do not fit in memory");
    for (char *line = strtok(text, "\r\n"); line; line = strtok(NULL, "\r\n"))
        patterns[count++] = (dret_bytes){line, strlen(line)};

    double best = 0;
    uint64_t occurrences = 0;
    for (int round = 0; round < ROUNDS; round++) {
        dret_hits *hits;
        double start = nanoseconds();
        require(dret_list_batch(index, patterns, count, NULL, &hits) == DRET_OK, NULL);
        double taken = nanoseconds() - start;
        best = round == 0 || taken < best ? taken : best;
        occurrences = 0;
        for (size_t i = 0; i < hits->offsets[count]; i++)
            occurrences += hits->items[i].frequency;
        dret_hits_free(hits);
    }
    printf("%zu patterns\t%" PRIu64 " occurrences\t%.0f ns a pattern\n", count, occurrences, best / (double)count);
    free(patterns);
    free(text);
    fclose(file);
    dret_close(index);
    return 0;
}
