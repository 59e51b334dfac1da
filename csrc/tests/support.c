#include "tests/support.h"

#include "kernels/kernels.h"

kalmanform_options options;
static kf_arena arena;
static uint64_t random_state = 88172645463325252u;

void fail(const char *file, int line, const char *condition) {
    printf("%s:%d: %s fails (%s, p = %llu, method %d, %d threads)\n", file, line, condition,
           kalmanform_get_kernels(), (unsigned long long)options.modulus, options.method,
           options.threads);
    exit(1);
}

uint64_t prime_from(uint64_t start, int direction) {
    while (!kalmanform_is_prime(start))
        start += (uint64_t)direction;
    return start;
}

void for_each_table_and_prime(void (*test)(void)) {
    static const int boundaries[] = {14, 16, 24, 25, 26, 31, 32, 46, 52, 63};
    uint64_t primes[5 + 2 * COUNT(boundaries)] = {2, 3, 251, 998244353, prime_from(UINT64_MAX, -1)};
    for (int i = 0; i < 2 * COUNT(boundaries); i++)
        primes[5 + i] = prime_from((uint64_t)1 << boundaries[i / 2], i % 2 ? 1 : -1);
    const char *only = getenv("KALMANFORM_TEST_SETS");
    const kf_kernels *table;
    int cases = 0;
    for (int k = 0; (table = kf_kernels_available(k)); k++) {
        if (only && strcmp(only, table->name) != 0)
            continue;
        kf_kernels_use(table);
        for (int i = 0; i < COUNT(primes); i++) {
            cases++;
            options = (kalmanform_options){.modulus = primes[i], .threads = 1 + (int)draw(4)};
            test();
            free_matrices();
        }
    }
    CHECK(cases > 0);
}

uint64_t draw(uint64_t bound) {
    random_state ^= random_state << 13;
    random_state ^= random_state >> 7;
    random_state ^= random_state << 17;
    return (uint64_t)((kf_wide)(random_state * 0x2545f4914f6cdd1du) * bound >> 64);
}

uint64_t times_plus(uint64_t a, uint64_t b, uint64_t c) {
    return (uint64_t)(((kf_wide)a * b + c) % options.modulus);
}

int64_t *new_indices(int64_t count) {
    int64_t *indices = kf_arena_allocate(&arena, count, sizeof *indices);
    CHECK(indices);
    memset(indices, 0xff, (size_t)count * sizeof *indices);
    return indices;
}

kf_matrix new_matrix(int64_t rows, int64_t columns) {
    bool by_rows = draw(2);
    int64_t stride = (by_rows ? columns : rows) + (int64_t)draw(3);
    uint64_t *data = (uint64_t *)new_indices(stride * (by_rows ? rows : columns));
    return (kf_matrix){data, rows, columns, by_rows ? stride : 1, by_rows ? 1 : stride};
}

void free_matrices(void) {
    kf_arena_release(&arena);
}

kf_matrix filled(int64_t rows, int64_t columns, uint64_t value) {
    kf_matrix m = new_matrix(rows, columns);
    FOR_EACH_ENTRY (m, i, j)
        *kf_at(m, i, j) = value;
    return m;
}

kf_matrix random_matrix(int64_t rows, int64_t columns) {
    kf_matrix m = new_matrix(rows, columns);
    FOR_EACH_ENTRY (m, i, j)
        *kf_at(m, i, j) = draw(options.modulus);
    return m;
}

kf_matrix identity(int64_t order) {
    kf_matrix m = filled(order, order, 0);
    for (int64_t i = 0; i < order; i++)
        *kf_at(m, i, i) = 1;
    return m;
}

kf_matrix copy_of(kf_matrix m) {
    kf_matrix copy = new_matrix(m.rows, m.columns);
    FOR_EACH_ENTRY (m, i, j)
        *kf_at(copy, i, j) = *kf_at(m, i, j);
    return copy;
}

kf_matrix naive_product(kf_matrix a, kf_matrix b) {
    kf_matrix c = filled(a.rows, b.columns, 0);
    FOR_EACH_ENTRY (c, i, j)
        for (int64_t k = 0; k < a.columns; k++)
            *kf_at(c, i, j) = times_plus(*kf_at(a, i, k), *kf_at(b, k, j), *kf_at(c, i, j));
    return c;
}

bool equal(kf_matrix a, kf_matrix b) {
    if (a.rows != b.rows || a.columns != b.columns)
        return false;
    FOR_EACH_ENTRY (a, i, j)
        if (*kf_at(a, i, j) != *kf_at(b, i, j))
            return false;
    return true;
}

span new_span(int64_t length) {
    return (span){new_matrix(length + 1, length), 0, new_indices(length)};
}

/* Fraction-free elimination, which needs no inverse. */
bool span_add(span *vectors, kf_matrix column) {
    const kf_matrix rows = vectors->rows, x = kf_rows(rows, vectors->rank, 1);
    FOR_EACH_ENTRY (x, i, j)
        *kf_at(x, i, j) = *kf_at(column, j, i);
    for (int64_t k = 0; k < vectors->rank; k++) {
        uint64_t pivot = *kf_at(rows, k, vectors->pivots[k]);
        uint64_t negated = options.modulus - *kf_at(x, 0, vectors->pivots[k]);
        FOR_EACH_ENTRY (x, i, j)
            *kf_at(x, i, j) =
                times_plus(pivot, *kf_at(x, i, j), times_plus(negated, *kf_at(rows, k, j), 0));
    }
    FOR_EACH_ENTRY (x, i, j)
        if (*kf_at(x, i, j)) {
            vectors->pivots[vectors->rank++] = j;
            return true;
        }
    return false;
}
