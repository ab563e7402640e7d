/* Lets a failed `assert` in a reference end the call, and not the process.
 *
 * c/assertions.py defines RESULT, PARAMETERS and ARGUMENTS from the reference's prototype.
 */
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifndef RESULT
#define RESULT int
#define PARAMETERS void
#define ARGUMENTS
#endif

void *refine_guarded_function;
int refine_assertion_failed;

static jmp_buf way_back;
static _Thread_local int is_guarded;

RESULT refine_guarded(PARAMETERS);
void __assert_fail(const char *condition, const char *file, unsigned line, const char *function);

RESULT refine_guarded(PARAMETERS)
{
    refine_assertion_failed = 0;
    is_guarded = 1;
    if (setjmp(way_back)) {
        refine_assertion_failed = 1;
        return (RESULT)0;
    }
    RESULT (*function)(PARAMETERS);
    *(void **)&function = refine_guarded_function;
    return function(ARGUMENTS);
}

/* The C library's `assert` calls this. The code is linked so that it finds this definition first. */
void __assert_fail(const char *condition, const char *file, unsigned line, const char *function)
{
    if (is_guarded)
        longjmp(way_back, 1);
    fprintf(stderr, "%s:%u: %s: Assertion `%s' failed.\n", file, line, function, condition);
    abort();
}
