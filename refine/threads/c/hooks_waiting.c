/* Locks, conditions and semaphores. The real ones keep their state, and the scheduler does the waiting. */
#ifndef REFINE_HOOKS
#include "hooks.h"
#endif
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>
#include <time.h>

/* Two special timeouts. Any other is a number of seconds. */
#define NO_WAIT (-1.0)
#define ENDLESS __builtin_inf()
#define IS_FOREIGN (refine_thread == FOREIGN)

typedef int attempt(void *lock); /* Gives 0 if it took the lock, and EBUSY if it would have to wait. */

int __real_pthread_mutex_timedlock(pthread_mutex_t *, const struct timespec *);
int __real_pthread_mutex_unlock(pthread_mutex_t *);

static char foreign_signal; /* Set when a foreign thread uses a lock or signals. */

EXPORTED int refine_take_foreign_signal(void) { return __atomic_exchange_n(&foreign_signal, 0, __ATOMIC_SEQ_CST); }

static void touch(uintptr_t place, const volatile void *object) {
    if (!IS_FOREIGN) refine_scheduler.touch(place, (uintptr_t)object);
    else __atomic_store_n(&foreign_signal, 1, __ATOMIC_SEQ_CST);
    refine_require_live(place, object, 1);
}

/* Waits through the scheduler, and gives 0 on a timeout. */
static int waited(uintptr_t place, void *object, int is_lock, double timeout) {
    return refine_scheduler.wait(place, (uintptr_t)object, is_lock, timeout);
}

/* A lock's readers release at its second byte, which only its writers acquire: one reader orders no other. */
static int take(uintptr_t place, void *lock, attempt *try, double timeout, int is_exclusive) {
    int status;
    touch(place, lock);
    while ((status = try(lock)) == EBUSY && timeout != NO_WAIT)
        if (!waited(place, lock, 1, timeout)) return ETIMEDOUT;
    if (status) return status;
    refine_scheduler.took((uintptr_t)lock, is_exclusive);
    refine_load(lock, 1 + is_exclusive, __ATOMIC_ACQUIRE);
    return 0;
}

static int note_release(const volatile void *lock, int status) {
    if (status || IS_FOREIGN) return status;
    int is_shared = refine_scheduler.is_held((uintptr_t)lock, 0) && !refine_scheduler.is_held((uintptr_t)lock, 1);
    RELEASE((const volatile char *)lock + is_shared);
    refine_scheduler.released((uintptr_t)lock);
    return 0;
}

/* A scheduling point follows an unlock too: what the thread does next may be in a library, and unseen. */
#define UNLOCK(lock, real) unlocked(HERE, lock, (touch(HERE, lock), real(lock)))

static int unlocked(uintptr_t place, const volatile void *lock, int status) {
    note_release(lock, status);
    if (refine_thread > ALONE) refine_scheduler.touch(place + 1, (uintptr_t)lock);
    return status;
}

/* Unlike trylock, this still says EDEADLK where the mutex checks for that. */
static int try_mutex(void *mutex) {
    int status = __real_pthread_mutex_timedlock(mutex, &(struct timespec){0});
    return status == ETIMEDOUT ? EBUSY : status;
}

#define TAKE(real, lock, try, timeout, is_exclusive) \
    (IS_FOREIGN ? (real) : take(HERE, (void *)(lock), (attempt *)(try), timeout, is_exclusive))

WRAP(int, pthread_mutex_lock, pthread_mutex_t *m) {
    return TAKE(__real_pthread_mutex_lock(m), m, try_mutex, ENDLESS, 1);
}
WRAP(int, pthread_mutex_trylock, pthread_mutex_t *m) {
    return TAKE(__real_pthread_mutex_trylock(m), m, __real_pthread_mutex_trylock, NO_WAIT, 1);
}
WRAP(int, pthread_mutex_timedlock, pthread_mutex_t *m, const struct timespec *end) {
    return TAKE(__real_pthread_mutex_timedlock(m, end), m, try_mutex, refine_until(end), 1);
}
WRAP(int, pthread_mutex_clocklock, pthread_mutex_t *m, clockid_t clock, const struct timespec *end) {
    return TAKE(__real_pthread_mutex_clocklock(m, clock, end), m, try_mutex, refine_until(end), 1);
}
WRAP(int, pthread_mutex_unlock, pthread_mutex_t *m) { return UNLOCK(m, __real_pthread_mutex_unlock); }

WRAP(int, pthread_spin_trylock, pthread_spinlock_t *s) {
    return TAKE(__real_pthread_spin_trylock(s), s, __real_pthread_spin_trylock, NO_WAIT, 1);
}
WRAP(int, pthread_spin_lock, pthread_spinlock_t *s) {
    return TAKE(__real_pthread_spin_lock(s), s, __real_pthread_spin_trylock, ENDLESS, 1);
}
WRAP(int, pthread_spin_unlock, pthread_spinlock_t *s) { return UNLOCK(s, __real_pthread_spin_unlock); }

#define TO_READ(real, timeout) TAKE(real, l, __real_pthread_rwlock_tryrdlock, timeout, 0)
#define TO_WRITE(real, timeout) TAKE(real, l, __real_pthread_rwlock_trywrlock, timeout, 1)

WRAP(int, pthread_rwlock_tryrdlock, pthread_rwlock_t *l) { return TO_READ(__real_pthread_rwlock_tryrdlock(l), NO_WAIT); }
WRAP(int, pthread_rwlock_trywrlock, pthread_rwlock_t *l) { return TO_WRITE(__real_pthread_rwlock_trywrlock(l), NO_WAIT); }
WRAP(int, pthread_rwlock_rdlock, pthread_rwlock_t *l) { return TO_READ(__real_pthread_rwlock_rdlock(l), ENDLESS); }
WRAP(int, pthread_rwlock_wrlock, pthread_rwlock_t *l) { return TO_WRITE(__real_pthread_rwlock_wrlock(l), ENDLESS); }
WRAP(int, pthread_rwlock_timedrdlock, pthread_rwlock_t *l, const struct timespec *end) {
    return TO_READ(__real_pthread_rwlock_timedrdlock(l, end), refine_until(end));
}
WRAP(int, pthread_rwlock_timedwrlock, pthread_rwlock_t *l, const struct timespec *end) {
    return TO_WRITE(__real_pthread_rwlock_timedwrlock(l, end), refine_until(end));
}
WRAP(int, pthread_rwlock_clockrdlock, pthread_rwlock_t *l, clockid_t clock, const struct timespec *end) {
    return TO_READ(__real_pthread_rwlock_clockrdlock(l, clock, end), refine_until(end));
}
WRAP(int, pthread_rwlock_clockwrlock, pthread_rwlock_t *l, clockid_t clock, const struct timespec *end) {
    return TO_WRITE(__real_pthread_rwlock_clockwrlock(l, clock, end), refine_until(end));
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
    if (!IS_FOREIGN) refine_scheduler.wake((uintptr_t)object, all);
}

#define AWAIT(real, timeout) (IS_FOREIGN ? (real) : await(HERE, c, m, timeout))

WRAP(int, pthread_cond_wait, void *c, void *m) { return AWAIT(__real_pthread_cond_wait(c, m), ENDLESS); }
WRAP(int, pthread_cond_timedwait, void *c, void *m, const struct timespec *end) {
    return AWAIT(__real_pthread_cond_timedwait(c, m, end), refine_until(end));
}
WRAP(int, pthread_cond_clockwait, void *c, void *m, clockid_t clock, const struct timespec *end) {
    return AWAIT(__real_pthread_cond_clockwait(c, m, clock, end), refine_until(end));
}
WRAP(int, pthread_cond_signal, void *c) { return notify(HERE, c, 0), __real_pthread_cond_signal(c); }
WRAP(int, pthread_cond_broadcast, void *c) { return notify(HERE, c, 1), __real_pthread_cond_broadcast(c); }

/* std::condition_variable is a condition of pthreads, and a std::unique_lock begins with its mutex's address. */
WRAP(void, _ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE, void *c, void **lock) {
    void *m = *lock;
    AWAIT(__real_pthread_cond_wait(c, m), ENDLESS);
}
WRAP(void, _ZNSt18condition_variable10notify_oneEv, void *c) { notify(HERE, c, 0), __real_pthread_cond_signal(c); }
WRAP(void, _ZNSt18condition_variable10notify_allEv, void *c) { notify(HERE, c, 1), __real_pthread_cond_broadcast(c); }

/* In glibc and musl, C11's mutexes and conditions are those of pthreads. */
static int in_c11(int status) {
    return !status ? thrd_success : status == EBUSY ? thrd_busy : status == ETIMEDOUT ? thrd_timedout : thrd_error;
}

WRAP(int, mtx_lock, void *m) { return in_c11(TAKE(__real_pthread_mutex_lock(m), m, try_mutex, ENDLESS, 1)); }
WRAP(int, mtx_trylock, void *m) { return in_c11(TAKE(try_mutex(m), m, try_mutex, NO_WAIT, 1)); }
WRAP(int, mtx_timedlock, void *m, const struct timespec *end) {
    return in_c11(TAKE(__real_pthread_mutex_timedlock(m, end), m, try_mutex, refine_until(end), 1));
}
WRAP(int, mtx_unlock, void *m) { return in_c11(UNLOCK(m, __real_pthread_mutex_unlock)); }
WRAP(int, cnd_wait, void *c, void *m) { return in_c11(AWAIT(__real_pthread_cond_wait(c, m), ENDLESS)); }
WRAP(int, cnd_timedwait, void *c, void *m, const struct timespec *end) {
    return in_c11(AWAIT(__real_pthread_cond_timedwait(c, m, end), refine_until(end)));
}
WRAP(int, cnd_signal, void *c) { return notify(HERE, c, 0), __real_cnd_signal(c); }
WRAP(int, cnd_broadcast, void *c) { return notify(HERE, c, 1), __real_cnd_broadcast(c); }

int __real_sem_trywait(sem_t *);

static int count_down(uintptr_t place, sem_t *s, double timeout) {
    touch(place, s);
    while (__real_sem_trywait(s))
        if (timeout == NO_WAIT || !waited(place, s, 0, timeout)) return errno = timeout == NO_WAIT ? EAGAIN : ETIMEDOUT, -1;
    ACQUIRE(s);
    return 0;
}

WRAP(int, sem_trywait, sem_t *s) { return count_down(HERE, s, NO_WAIT); }
WRAP(int, sem_wait, sem_t *s) { return IS_FOREIGN ? __real_sem_wait(s) : count_down(HERE, s, ENDLESS); }
WRAP(int, sem_timedwait, sem_t *s, const struct timespec *end) {
    return IS_FOREIGN ? __real_sem_timedwait(s, end) : count_down(HERE, s, refine_until(end));
}
WRAP(int, sem_clockwait, sem_t *s, clockid_t clock, const struct timespec *end) {
    return IS_FOREIGN ? __real_sem_clockwait(s, clock, end) : count_down(HERE, s, refine_until(end));
}
WRAP(int, sem_post, sem_t *s) {
    notify(HERE, s, 1);
    RELEASE(s);
    return __real_sem_post(s);
}

/* What is done only once: pthread_once, and the set-up of a function's static variable in C++. A second thread
   would block inside the library, so it waits at a gate before that. Only the one that does the work releases. */
static void enter_gate(uintptr_t place, void *gate) {
    touch(place, gate);
    if (IS_FOREIGN) return;
    while (refine_scheduler.is_held((uintptr_t)gate, 0)) waited(place, gate, 1, ENDLESS);
    refine_scheduler.took((uintptr_t)gate, 1);
    ACQUIRE(gate);
}

static void leave_gate(void *gate, int has_worked) {
    if (has_worked) RELEASE(gate);
    if (!IS_FOREIGN) refine_scheduler.released((uintptr_t)gate);
}

struct visit {
    pthread_once_t *once, before;
    int has_returned;
};

/* This also runs if the routine throws. */
static void end_visit(struct visit *visit) {
    leave_gate(visit->once, !visit->has_returned || *visit->once != visit->before);
}

int __real_pthread_once(pthread_once_t *, void (*)(void));

static int do_once(uintptr_t place, pthread_once_t *once, void (*routine)(void)) {
    enter_gate(place, once);
    struct visit visit __attribute__((cleanup(end_visit))) = {once, *once, 0};
    int status = __real_pthread_once(once, routine);
    visit.has_returned = 1;
    return status;
}

WRAP(int, pthread_once, pthread_once_t *once, void (*routine)(void)) { return do_once(HERE, once, routine); }
WRAP(void, call_once, pthread_once_t *once, void (*routine)(void)) { do_once(HERE, once, routine); }

WRAP(int, __cxa_guard_acquire, void *guard) {
    enter_gate(HERE, guard);
    int must_work = __real___cxa_guard_acquire(guard);
    if (!must_work) leave_gate(guard, 0);
    return must_work;
}
WRAP(void, __cxa_guard_release, void *guard) {
    touch(HERE, guard);
    __real___cxa_guard_release(guard);
    leave_gate(guard, 1);
}
WRAP(void, __cxa_guard_abort, void *guard) {
    __real___cxa_guard_abort(guard);
    leave_gate(guard, 1);
}
