#include "bits/sparse.h"

enum { TERM_CYCLES = 3 };

static uint64_t rotate_left(uint64_t word, int count) {
    return word << count | word >> (-count & 63);
}

/* masks[r] gets the rows i of a 64 x 64 block of M that have a 1 in column i + r mod 64. The block,
 * or its transpose, is one word of `count` lines. Returns the r whose masks are set, as bits. */
static uint64_t find_diagonals(const kf_line *lines, int count, int word, bool by_rows,
                               uint64_t masks[64]) {
    uint64_t found = 0;
    for (int line = 0; line < count; line++)
        for (uint64_t bits = lines[line].words[word]; bits; bits &= bits - 1) {
            const int place = __builtin_ctzll(bits), row = by_rows ? line : place;
            const int rotation = (by_rows ? place - line : line - place) & 63;
            masks[rotation] = (found >> rotation & 1 ? masks[rotation] : 0) | (uint64_t)1 << row;
            found |= (uint64_t)1 << rotation;
        }
    return found;
}

/* A walk over the terms of M. Each term of word w of x advances next[w], after it is written to
 * that place of `terms`, unless that is NULL. */
typedef struct {
    const kf_bit_kernels *kernels;
    kf_bits stored; /* M, or its transpose if that is row-major */
    bool by_rows;
    int64_t *next;
    kf_bit_term *terms;
} term_walk;

/* Returns the number of terms in the 64 lines from this entry of `stored` on. */
static int64_t visit_lines(const term_walk *walk, int64_t top, int64_t left) {
    const int64_t order = walk->stored.rows, width = kf_min(KF_LINE_BITS, order - left);
    const int count = (int)kf_min(64, order - top);
    kf_line lines[64];
    int64_t total = 0;
    if (!walk->kernels->load(lines, count, kf_bits_window(walk->stored, top, left, count, width),
                             NULL))
        return 0;
    for (int word = 0; 64 * word < width; word++) {
        const int64_t from = walk->by_rows ? top / 64 : left / 64 + word;
        const int64_t to = walk->by_rows ? left / 64 + word : top / 64;
        uint64_t masks[64], found = find_diagonals(lines, count, word, walk->by_rows, masks);
        for (; found; found &= found - 1) {
            const int rotation = __builtin_ctzll(found);
            if (walk->terms)
                walk->terms[walk->next[from]] =
                    (kf_bit_term){masks[rotation], (int32_t)to, rotation};
            walk->next[from]++;
            total++;
        }
    }
    return total;
}

/* Returns the number of terms, but stops once that is past `limit`. */
static int64_t visit_terms(const term_walk *walk, int64_t limit) {
    int64_t total = 0;
    for (int64_t top = 0; top < walk->stored.rows; top += 64)
        for (int64_t left = 0; left < walk->stored.columns && total <= limit; left += KF_LINE_BITS)
            total += visit_lines(walk, top, left);
    return total;
}

kf_status kf_bit_sparse_create(kf_context *context, kf_bit_sparse *sparse, kf_bits m) {
    assert(m.rows == m.columns);
    const int64_t words = kf_words_for(m.rows), limit = m.rows * m.rows / KF_BITS_SPARSE_RATIO;
    int64_t *starts;
    *sparse = (kf_bit_sparse){NULL, NULL};
    KF_ALLOCATE(&context->arena, starts, words + 1);
    memset(starts, 0, (size_t)(words + 1) * sizeof *starts);
    const bool by_rows = kf_bits_is_row_major(m);
    term_walk walk = {kf_bit_kernels_of(context), by_rows ? m : kf_bits_transpose(m), by_rows,
                      .next = starts + 1};
    const int64_t total = visit_terms(&walk, limit);
    if (total > limit) {
        kf_arena_free(&context->arena, starts);
        return KALMANFORM_OK;
    }
    /* starts[w + 1] goes from the count of word w to its start, and the second visit to its end. */
    int64_t start = total;
    for (int64_t w = words; w > 0; w--) {
        start -= starts[w];
        starts[w] = start;
    }
    KF_ALLOCATE(&context->arena, sparse->terms, total);
    walk.terms = sparse->terms;
    visit_terms(&walk, limit);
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
        kf_put_run(job.c.data, kf_bit_of(job.c, i, 0), sum, 0, order, KF_SET);
    }
}

kf_status kf_bit_sparse_product(kf_context *context, kf_bits c, kf_bits a, const kf_bit_sparse *b) {
    assert(kf_bits_same_shape(c, a) && kf_bits_is_row_major(c) && kf_bits_is_row_major(a));
    const int64_t words = kf_words_for(c.columns);
    const double cycles = (double)c.rows * (double)(b->starts[words] + words) * TERM_CYCLES;
    const int tasks = (int)kf_clamp(c.rows, 1, kf_bits_task_count(context, cycles));
    KF_TRY(kf_reserve_scratch(context, tasks * kf_round_up(words, 8) * 8));
    kf_pool_run(&context->monitor, tasks, multiply_share, &(sparse_job){context, c, a, *b});
    return kf_monitor_advance(&context->monitor, 0);
}
