/* Small programs for two threads, some of which have a data race. Built with -DMAIN, this runs the one whose
   number it is given, one thread after the other, with nothing else to order them. */
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int data, other, *box;
    char bytes[24];
    atomic_int flag;
    pthread_mutex_t lock, second_lock;
    pthread_rwlock_t shared;
    sem_t posts;
} orders;

static _Thread_local int seen;

orders *orders_new(void) {
    orders *o = calloc(1, sizeof *o);
    o->box = calloc(1, sizeof(int));
    sem_init(&o->posts, 0, 0);
    return o;
}

#define STORE(order) atomic_store_explicit(&o->flag, 1, memory_order_##order)
#define LOAD(order) atomic_load_explicit(&o->flag, memory_order_##order)
#define ADD(order) atomic_fetch_add_explicit(&o->flag, 1, memory_order_##order)
#define SWAP(from, success, failure) \
    atomic_compare_exchange_strong_explicit(&o->flag, &(int){from}, 2, memory_order_##success, memory_order_##failure)
#define FENCE(order) atomic_thread_fence(memory_order_##order)
#define LOCKED(which, what) pthread_mutex_lock(&o->which), what, pthread_mutex_unlock(&o->which)
#define SHARING(how, what) pthread_rwlock_##how(&o->shared), what, pthread_rwlock_unlock(&o->shared)
#define WRITE (o->data = 1)
#define READ (seen = o->data)

/* A name that begins with `racy` has a race. One that ends with `fence` is beyond ThreadSanitizer. */
#define PROGRAMS(X)                                                                                   \
    X(racy_writes, WRITE, WRITE)                                                                      \
    X(racy_read_after_write, WRITE, READ)                                                             \
    X(racy_write_after_read, READ, WRITE)                                                             \
    X(two_reads, READ, READ)                                                                          \
    X(two_fields, WRITE, o->other = 1)                                                                \
    X(two_bytes_of_a_word, o->bytes[0] = 1, o->bytes[1] = 1)                                          \
    X(racy_byte_of_a_range, memset(o->bytes + 1, 1, 17), seen = o->bytes[17])                         \
    X(byte_past_a_range, memset(o->bytes + 1, 1, 17), seen = o->bytes[18])                            \
    X(one_lock, LOCKED(lock, WRITE), LOCKED(lock, WRITE))                                             \
    X(racy_two_locks, LOCKED(lock, WRITE), LOCKED(second_lock, WRITE))                                \
    X(racy_write_after_unlock, (LOCKED(lock, READ), WRITE), LOCKED(lock, READ))                       \
    X(reader_then_writer, SHARING(rdlock, READ), SHARING(wrlock, WRITE))                              \
    X(writer_then_reader, SHARING(wrlock, WRITE), SHARING(rdlock, READ))                              \
    X(racy_reader_that_writes, SHARING(rdlock, WRITE), SHARING(rdlock, READ))                         \
    X(semaphore, (WRITE, sem_post(&o->posts)), if (!sem_trywait(&o->posts)) READ)                     \
    X(two_atomics, ADD(relaxed), ADD(relaxed))                                                        \
    X(racy_atomic_and_plain, ADD(seq_cst), seen = *(int *)&o->flag)                                   \
    X(release_and_acquire, (WRITE, STORE(release)), if (LOAD(acquire)) READ)                          \
    X(sequential, (WRITE, STORE(seq_cst)), if (LOAD(seq_cst)) READ)                                   \
    X(racy_relaxed_store, (WRITE, STORE(relaxed)), if (LOAD(acquire)) READ)                           \
    X(racy_relaxed_load, (WRITE, STORE(release)), if (LOAD(relaxed)) READ)                            \
    X(racy_write_after_release, (STORE(release), WRITE), if (LOAD(acquire)) READ)                     \
    X(release_sequence, (WRITE, STORE(release)), if (ADD(relaxed) && LOAD(acquire)) READ)             \
    X(racy_update_that_only_releases, (WRITE, STORE(release)), if (ADD(release)) READ)                \
    X(swap_that_acquires, (WRITE, STORE(release)), if (SWAP(1, acquire, relaxed)) READ)               \
    X(racy_failed_swap, (WRITE, STORE(release)), if (!SWAP(0, acquire, relaxed)) READ)                \
    X(racy_free, if (!LOAD(relaxed)) (seen = *o->box, STORE(relaxed)), if (LOAD(relaxed)) free(o->box)) \
    X(ordered_free, (seen = *o->box, STORE(release)), if (LOAD(acquire)) free(o->box))                \
    X(own_blocks, free(memset(malloc(8), 1, 8)), free(memset(malloc(8), 1, 8)))                       \
    X(each_with_a_fence, (WRITE, FENCE(release), STORE(relaxed)), if (LOAD(relaxed)) (FENCE(acquire), READ)) \
    X(release_and_fence, (WRITE, STORE(release)), if (LOAD(relaxed)) (FENCE(acquire), READ))          \
    X(racy_late_fence, (WRITE, STORE(relaxed), FENCE(release)), if (LOAD(acquire)) READ)              \
    X(racy_write_after_fence, (FENCE(release), WRITE, STORE(relaxed)), if (LOAD(acquire)) READ)       \
    X(racy_early_fence, (WRITE, STORE(release)), FENCE(acquire); if (LOAD(relaxed)) READ)

#define NAME(name, first, second) name,
#define FIRST(name, first, second) case name: first; break;
#define SECOND(name, first, second) case name: second; break;

enum { PROGRAMS(NAME) };

void orders_first(orders *o, int program) { switch (program) { PROGRAMS(FIRST) } }
void orders_second(orders *o, int program) { switch (program) { PROGRAMS(SECOND) } }

#ifdef MAIN
static orders *object;
static atomic_int turn;

static void *run_first(void *program) {
    orders_first(object, atoi(program));
    atomic_store_explicit(&turn, 1, memory_order_relaxed);
    while (atomic_load_explicit(&turn, memory_order_relaxed) == 1) sched_yield();
    return NULL;
}

static void *run_second(void *program) {
    while (!atomic_load_explicit(&turn, memory_order_relaxed)) sched_yield();
    orders_second(object, atoi(program));
    atomic_store_explicit(&turn, 2, memory_order_relaxed);
    return NULL;
}

int main(int count, char **arguments) {
    pthread_t first, second;
    object = orders_new();
    pthread_create(&first, NULL, run_first, arguments[count - 1]);
    pthread_create(&second, NULL, run_second, arguments[count - 1]);
    return pthread_join(first, NULL) || pthread_join(second, NULL);
}
#endif
