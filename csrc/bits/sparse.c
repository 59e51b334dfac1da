#include "bits/sparse.h"

enum { TERM_CYCLES = 3 };

static uint64_t rotate_left(uint64_t word, int count) {
    return word << count | word >> (-count & 63);
}

/* masks[r] gets the rows i of a block of at most 64 x 64 that have a 1 in column i + r mod 64.
 * Returns the r whose mask is not zero, as bits. Only their masks are set. */
static uint64_t find_diagonals(kf_bits block, uint64_t masks[64]) {
    const bool by_rows = kf_bits_is_row_major(block);
    const kf_bits stored = by_rows ? block : kf_bits_transpose(block);
    uint64_t found = 0;
    for (int line = 0; line < stored.rows; line++) {
        uint64_t bits = kf_read_bits(stored.data, kf_bit_of(stored, line, 0), stored.columns);
        for (; bits; bits &= bits - 1) {
            const int place = __builtin_ctzll(bits), row = by_rows ? line : place;
            const int rotation = (by_rows ? place - line : line - place) & 63;
            masks[rotation] = (found >> rotation & 1 ? masks[rotation] : 0) | (uint64_t)1 << row;
            found |= (uint64_t)1 << rotation;
        }
    }
    return found;
}

/* Goes through the terms, until there are more than `limit`, and returns their number. Each one of
 * word w advances next[w], after it is written to that place of `terms`, unless that is NULL. */
static int64_t visit_terms(kf_bits m, int64_t limit, int64_t *next, kf_bit_term *terms) {
    const int64_t words = kf_words_for(m.rows);
    const bool by_rows = kf_bits_is_row_major(m);
    int64_t total = 0;
    for (int64_t outer = 0; outer < words && total <= limit; outer++)
        for (int64_t inner = 0; inner < words && total <= limit; inner++) {
            const int64_t from = by_rows ? outer : inner, to = by_rows ? inner : outer;
            uint64_t masks[64];
            uint64_t found =
                find_diagonals(kf_bits_window(m, 64 * from, 64 * to, kf_min(64, m.rows - 64 * from),
                                              kf_min(64, m.rows - 64 * to)),
                               masks);
            for (; found; found &= found - 1) {
                const int rotation = __builtin_ctzll(found);
                if (terms)
                    terms[next[from]] = (kf_bit_term){masks[rotation], (int32_t)to, rotation};
                next[from]++;
                total++;
            }
        }
    return total;
}

kf_status kf_bit_sparse_create(kf_context *context, kf_bit_sparse *sparse, kf_bits m) {
    assert(m.rows == m.columns);
    const int64_t words = kf_words_for(m.rows), limit = m.rows * m.rows / KF_BITS_SPARSE_RATIO;
    int64_t *starts;
    *sparse = (kf_bit_sparse){NULL, NULL};
    KF_ALLOCATE(&context->arena, starts, words + 1);
    memset(starts, 0, (size_t)(words + 1) * sizeof *starts);
    const int64_t total = visit_terms(m, limit, starts + 1, NULL);
    if (total > limit) {
        kf_arena_free(&context->arena, starts);
        return KALMANFORM_OK;
    }
    /* starts[w + 1] goes from the count of word w to its start, and the second visit to its end. */
    for (int64_t w = words, start = total; w > 0; w--)
        starts[w] = start -= starts[w];
    KF_ALLOCATE(&context->arena, sparse->terms, total);
    visit_terms(m, limit, starts + 1, sparse->terms);
    sparse->starts = starts;
    return KALMANFORM_OK;
}

void kf_bit_sparse_destroy(kf_context *context, kf_bit_sparse *sparse) {
    kf_arena_free(&context->arena, sparse->terms);
    kf_arena_free(&context->arena, sparse->starts);
}

typedef struct {
    kf_context *context;
    kf_bits c, a;
    kf_bit_sparse b;
} sparse_job;

static void multiply_share(void *data, int index, int count) {
    const sparse_job job = *(const sparse_job *)data;
    const int64_t order = job.c.columns, words = kf_words_for(order);
    const int64_t end = kf_share_start(job.c.rows, 1, index + 1, count);
    uint64_t *sum = (uint64_t *)(void *)job.context->scratch + index * kf_round_up(words, 8);
    for (int64_t i = kf_share_start(job.c.rows, 1, index, count); i < end; i++) {
        if (kf_monitor_advance(&job.context->monitor, order * order) != KALMANFORM_OK)
            return;
        kf_zero_words(sum, words);
        for (int64_t w = 0; w < words; w++) {
            const uint64_t x =
                kf_read_bits(job.a.data, kf_bit_of(job.a, i, 64 * w), kf_min(64, order - 64 * w));
            const kf_bit_term *last = job.b.terms + job.b.starts[w + 1];
            for (const kf_bit_term *term = job.b.terms + job.b.starts[w]; x && term < last; term++)
                sum[term->to] ^= rotate_left(x & term->mask, term->rotation);
        }
        kf_put_run(job.c.data, kf_bit_of(job.c, i, 0), sum, 0, order, false);
    }
}

kf_status kf_bit_sparse_product(kf_context *context, kf_bits c, kf_bits a, const kf_bit_sparse *b) {
    assert(c.rows == a.rows && c.columns == a.columns);
    const int64_t words = kf_words_for(c.columns);
    const double cycles = (double)c.rows * (double)(b->starts[words] + words) * TERM_CYCLES;
    const int tasks = (int)kf_clamp(c.rows, 1, kf_bits_task_count(context, cycles));
    KF_TRY(kf_reserve_scratch(context, tasks * kf_round_up(words, 8) * 8));
    kf_pool_run(&context->monitor, tasks, multiply_share, &(sparse_job){context, c, a, *b});
    return kf_monitor_advance(&context->monitor, 0);
}
