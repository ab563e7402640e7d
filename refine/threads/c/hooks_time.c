/* Sleeps and clocks. A sleep takes no real time, and the clocks jump ahead by what was skipped. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

enum { BILLION = 1000000000 };

static int64_t skipped(void) { return refine_thread == FOREIGN ? 0 : (int64_t)(refine_scheduler.skipped() * BILLION); }
static double seconds_in(const struct timespec *time) { return (double)time->tv_sec + (double)time->tv_nsec / BILLION; }

WRAP(int, clock_gettime, clockid_t clock, struct timespec *time) {
    int status = __real_clock_gettime(clock, time);
    if (status || clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID) return status;
    int64_t nanoseconds = time->tv_nsec + skipped();
    *time = (struct timespec){time->tv_sec + nanoseconds / BILLION, nanoseconds % BILLION};
    return 0;
}

static struct timespec now(clockid_t clock) {
    struct timespec time;
    __wrap_clock_gettime(clock, &time);
    return time;
}

static int64_t in_nanoseconds(struct timespec time) { return (int64_t)time.tv_sec * BILLION + time.tv_nsec; }

WRAP(int, timespec_get, struct timespec *time, int base) { return *time = now(CLOCK_REALTIME), base; }
WRAP(int64_t, _ZNSt6chrono3_V212steady_clock3nowEv, void) { return in_nanoseconds(now(CLOCK_MONOTONIC)); }
WRAP(int64_t, _ZNSt6chrono3_V212system_clock3nowEv, void) { return in_nanoseconds(now(CLOCK_REALTIME)); }

WRAP(time_t, time, time_t *out) {
    time_t seconds = now(CLOCK_REALTIME).tv_sec;
    return out ? *out = seconds : seconds;
}

WRAP(int, gettimeofday, struct timeval *out, void *zone) {
    struct timespec time = now(CLOCK_REALTIME);
    int status = __real_gettimeofday(out, zone);
    if (out) *out = (struct timeval){time.tv_sec, time.tv_nsec / 1000};
    return status;
}

/* A condition does not tell which clock it goes by, so the deadline is taken to be on the nearer one. */
double refine_until(const struct timespec *end) {
    struct timespec real = now(CLOCK_REALTIME), steady = now(CLOCK_MONOTONIC);
    double left = seconds_in(end) - seconds_in(end->tv_sec > (real.tv_sec + steady.tv_sec) / 2 ? &real : &steady);
    return left > 0 ? left : 0;
}

#define PAUSE(real, seconds) (refine_thread == FOREIGN ? (real) : (refine_scheduler.pause(HERE, seconds), 0))

WRAP(int, sched_yield, void) { return PAUSE(__real_sched_yield(), 0); }
WRAP(void, thrd_yield, void) { (void)PAUSE(__real_sched_yield(), 0); }
WRAP(unsigned, sleep, unsigned time) { return PAUSE(__real_sleep(time), time); }
WRAP(int, usleep, useconds_t time) { return PAUSE(__real_usleep(time), time / 1e6); }
WRAP(int, nanosleep, const struct timespec *time, struct timespec *left) {
    return PAUSE(__real_nanosleep(time, left), seconds_in(time));
}
WRAP(int, thrd_sleep, const struct timespec *time, struct timespec *left) {
    return PAUSE(__real_thrd_sleep(time, left), seconds_in(time));
}
WRAP(int, clock_nanosleep, clockid_t clock, int flags, const struct timespec *time, struct timespec *left) {
    return PAUSE(__real_clock_nanosleep(clock, flags, time, left), flags ? refine_until(time) : seconds_in(time));
}
