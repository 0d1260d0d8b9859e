/* Memory that is taken in many pieces and given back at once. */
#ifndef GD_ARENA_H
#define GD_ARENA_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

enum { CACHE_LINE = 64 };

typedef struct {
    void *last;  /* Each piece starts with the address of the one before. */
    bool failed; /* Whether some piece could not be had. */
} Arena;

/* Zeroed and aligned memory, or NULL. */
static inline void *take(Arena *arena, size_t count, size_t size)
{
    char *piece = calloc(count * size + 2 * CACHE_LINE, 1);
    if (!piece) {
        arena->failed = true;
        return NULL;
    }
    *(void **)piece = arena->last;
    arena->last = piece;
    char *start = piece + sizeof(void *);
    return start + -(uintptr_t)start % CACHE_LINE;
}

static inline void give_back(Arena arena)
{
    while (arena.last) {
        void *before = *(void **)arena.last;
        free(arena.last);
        arena.last = before;
    }
}

#endif
