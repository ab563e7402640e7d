/* Locks, conditions, semaphores and sleeps. The real ones keep their state, and the scheduler does the waiting. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>
#include <time.h>
#include <unistd.h>

/* Two special timeouts. Any other is a number of seconds. */
#define NO_WAIT (-1.0)
#define ENDLESS __builtin_inf()

typedef int attempt(void *lock); /* Gives 0 if it took the lock, and EBUSY if it would have to wait. */

int __real_pthread_mutex_timedlock(pthread_mutex_t *, const struct timespec *);
int __real_pthread_mutex_unlock(pthread_mutex_t *);
int __real_usleep(useconds_t);

static char foreign_signal; /* Set when a foreign thread uses a lock or signals. */

EXPORTED int refine_take_foreign_signal(void) { return __atomic_exchange_n(&foreign_signal, 0, __ATOMIC_SEQ_CST); }

static double seconds_in(const struct timespec *time) { return (double)time->tv_sec + (double)time->tv_nsec / 1e9; }

/* The seconds left until a deadline. One past 1e9 must be on the real-time clock. */
static double until(const struct timespec *end) {
    struct timespec now;
    clock_gettime(end->tv_sec > 1000000000 ? CLOCK_REALTIME : CLOCK_MONOTONIC, &now);
    return seconds_in(end) > seconds_in(&now) ? seconds_in(end) - seconds_in(&now) : 0;
}

static void touch(uintptr_t place, const volatile void *object) {
    if (refine_mode != FOREIGN) refine_scheduler.touch(place, (uintptr_t)object);
    else __atomic_store_n(&foreign_signal, 1, __ATOMIC_SEQ_CST);
    refine_require_live(place, object, 1);
}

/* Waits through the scheduler, and gives 0 on a timeout. Code that goes by the real clock then waits again,
   so after many timeouts this really sleeps, lest that be taken for a busy loop. */
static int waited(uintptr_t place, void *object, int is_lock, double timeout) {
    static __thread unsigned expired;
    if (refine_scheduler.wait(place, (uintptr_t)object, is_lock, timeout)) return 1;
    if (++expired > 2000) __real_usleep(10000);
    return 0;
}

static int take(uintptr_t place, void *lock, attempt *try, double timeout, int is_exclusive) {
    int status;
    touch(place, lock);
    while ((status = try(lock)) == EBUSY && timeout != NO_WAIT)
        if (!waited(place, lock, 1, timeout)) return ETIMEDOUT;
    if (status == 0) refine_scheduler.took((uintptr_t)lock, is_exclusive);
    return status;
}

static int note_release(const volatile void *lock, int status) {
    if (status == 0 && refine_mode != FOREIGN) refine_scheduler.released((uintptr_t)lock);
    return status;
}

/* A scheduling point follows an unlock too: what the thread does next may be in a library, and unseen. */
#define UNLOCK(lock, real) unlocked(HERE, lock, (touch(HERE, lock), real(lock)))

static int unlocked(uintptr_t place, const volatile void *lock, int status) {
    note_release(lock, status);
    if (refine_mode == SCHEDULED) refine_scheduler.touch(place + 1, (uintptr_t)lock);
    return status;
}

/* Unlike trylock, this still says EDEADLK where the mutex checks for that. */
static int try_mutex(void *mutex) {
    int status = __real_pthread_mutex_timedlock(mutex, &(struct timespec){0});
    return status == ETIMEDOUT ? EBUSY : status;
}

#define TAKE(real, lock, try, timeout, is_exclusive) \
    (refine_mode == FOREIGN ? (real) : take(HERE, (void *)(lock), (attempt *)(try), timeout, is_exclusive))

WRAP(int, pthread_mutex_lock, pthread_mutex_t *m) {
    return TAKE(__real_pthread_mutex_lock(m), m, try_mutex, ENDLESS, 1);
}
WRAP(int, pthread_mutex_trylock, pthread_mutex_t *m) {
    return TAKE(__real_pthread_mutex_trylock(m), m, __real_pthread_mutex_trylock, NO_WAIT, 1);
}
WRAP(int, pthread_mutex_timedlock, pthread_mutex_t *m, const struct timespec *end) {
    return TAKE(__real_pthread_mutex_timedlock(m, end), m, try_mutex, until(end), 1);
}
WRAP(int, pthread_mutex_clocklock, pthread_mutex_t *m, clockid_t clock, const struct timespec *end) {
    return TAKE(__real_pthread_mutex_clocklock(m, clock, end), m, try_mutex, until(end), 1);
}
WRAP(int, pthread_mutex_unlock, pthread_mutex_t *m) { return UNLOCK(m, __real_pthread_mutex_unlock); }

WRAP(int, pthread_spin_trylock, pthread_spinlock_t *s) {
    return TAKE(__real_pthread_spin_trylock(s), s, __real_pthread_spin_trylock, NO_WAIT, 1);
}
WRAP(int, pthread_spin_lock, pthread_spinlock_t *s) {
    return TAKE(__real_pthread_spin_lock(s), s, __real_pthread_spin_trylock, ENDLESS, 1);
}
WRAP(int, pthread_spin_unlock, pthread_spinlock_t *s) { return UNLOCK(s, __real_pthread_spin_unlock); }

WRAP(int, pthread_rwlock_tryrdlock, pthread_rwlock_t *l) {
    return TAKE(__real_pthread_rwlock_tryrdlock(l), l, __real_pthread_rwlock_tryrdlock, NO_WAIT, 0);
}
WRAP(int, pthread_rwlock_trywrlock, pthread_rwlock_t *l) {
    return TAKE(__real_pthread_rwlock_trywrlock(l), l, __real_pthread_rwlock_trywrlock, NO_WAIT, 1);
}
WRAP(int, pthread_rwlock_rdlock, pthread_rwlock_t *l) {
    return TAKE(__real_pthread_rwlock_rdlock(l), l, __real_pthread_rwlock_tryrdlock, ENDLESS, 0);
}
WRAP(int, pthread_rwlock_wrlock, pthread_rwlock_t *l) {
    return TAKE(__real_pthread_rwlock_wrlock(l), l, __real_pthread_rwlock_trywrlock, ENDLESS, 1);
}
WRAP(int, pthread_rwlock_unlock, pthread_rwlock_t *l) { return UNLOCK(l, __real_pthread_rwlock_unlock); }

static int await(uintptr_t place, void *condition, void *mutex, double timeout) {
    touch(place, condition);
    int status = note_release(mutex, __real_pthread_mutex_unlock(mutex));
    if (status) return status;
    status = waited(place, condition, 0, timeout) ? 0 : ETIMEDOUT;
    take(place, mutex, try_mutex, ENDLESS, 1);
    return status;
}

static void notify(uintptr_t place, void *object, int all) {
    touch(place, object);
    if (refine_mode != FOREIGN) refine_scheduler.wake((uintptr_t)object, all);
}

WRAP(int, pthread_cond_wait, pthread_cond_t *c, pthread_mutex_t *m) {
    return refine_mode == FOREIGN ? __real_pthread_cond_wait(c, m) : await(HERE, c, m, ENDLESS);
}
WRAP(int, pthread_cond_timedwait, pthread_cond_t *c, pthread_mutex_t *m, const struct timespec *end) {
    return refine_mode == FOREIGN ? __real_pthread_cond_timedwait(c, m, end) : await(HERE, c, m, until(end));
}
WRAP(int, pthread_cond_signal, pthread_cond_t *c) {
    notify(HERE, c, 0);
    return __real_pthread_cond_signal(c);
}
WRAP(int, pthread_cond_broadcast, pthread_cond_t *c) {
    notify(HERE, c, 1);
    return __real_pthread_cond_broadcast(c);
}

/* In glibc and musl, C11's mutexes and conditions are those of pthreads. */
static int in_c11(int status) { return !status ? thrd_success : status == EBUSY ? thrd_busy : thrd_error; }

WRAP(int, mtx_lock, void *m) { return in_c11(TAKE(__real_pthread_mutex_lock(m), m, try_mutex, ENDLESS, 1)); }
WRAP(int, mtx_trylock, void *m) { return in_c11(TAKE(try_mutex(m), m, try_mutex, NO_WAIT, 1)); }
WRAP(int, mtx_unlock, void *m) { return in_c11(UNLOCK(m, __real_pthread_mutex_unlock)); }
WRAP(int, cnd_wait, void *c, void *m) {
    return refine_mode == FOREIGN ? __real_cnd_wait(c, m) : in_c11(await(HERE, c, m, ENDLESS));
}
WRAP(int, cnd_signal, void *c) {
    notify(HERE, c, 0);
    return __real_cnd_signal(c);
}
WRAP(int, cnd_broadcast, void *c) {
    notify(HERE, c, 1);
    return __real_cnd_broadcast(c);
}

WRAP(int, sem_trywait, sem_t *s) {
    touch(HERE, s);
    return __real_sem_trywait(s);
}
WRAP(int, sem_wait, sem_t *s) {
    if (refine_mode == FOREIGN) return __real_sem_wait(s);
    touch(HERE, s);
    while (__real_sem_trywait(s)) waited(HERE, s, 0, ENDLESS);
    return 0;
}
WRAP(int, sem_timedwait, sem_t *s, const struct timespec *end) {
    if (refine_mode == FOREIGN) return __real_sem_timedwait(s, end);
    touch(HERE, s);
    while (__real_sem_trywait(s))
        if (!waited(HERE, s, 0, until(end))) return errno = ETIMEDOUT, -1;
    return 0;
}
WRAP(int, sem_post, sem_t *s) {
    notify(HERE, s, 1);
    return __real_sem_post(s);
}

/* A second thread would block inside the real pthread_once, so no access in the routine switches threads. */
WRAP(int, pthread_once, pthread_once_t *once, void (*routine)(void)) {
    enum mode before = refine_mode;
    refine_mode = before == FOREIGN ? FOREIGN : ALONE;
    int status = __real_pthread_once(once, routine);
    refine_mode = before;
    return status;
}

#define PAUSE(real, seconds) (refine_mode == FOREIGN ? (real) : (refine_scheduler.pause(HERE, seconds), 0))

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
    return PAUSE(__real_clock_nanosleep(clock, flags, time, left), flags ? until(time) : seconds_in(time));
}
