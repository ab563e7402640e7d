/* Linked with an object's code, whose calls of free come here. calling/items.c sets the hook. */

/* Says whether a block must outlive this call of free. */
__attribute__((visibility("default"))) int (*refine_is_still_held)(void *);

void __real_free(void *);

__attribute__((visibility("hidden"))) void refine_free(void *block)
{
    if (!refine_is_still_held || !refine_is_still_held(block))
        __real_free(block);
}

/* This is weak, since the hooks for --threads have one of their own, which ends in refine_free. */
__attribute__((weak, visibility("hidden"), alias("refine_free"))) void __wrap_free(void *);
