/* Products that are too thin or too sparse for tables. They read whole words of the large factor,
 * with the bits beside its window. */
#include "bits/passes.h"
#include "bits/product.h"

enum { PIECE_WORDS = 512, PIECE = 64 * (PIECE_WORDS - 1) };

typedef struct {
    kf_context *context;
    kf_bit_factors whole;
    kf_update update;
} thin_job;

/* sum = the rows of b that row `row` of a names, in `length` words that are aligned as b's are. */
static void add_named_rows(const kf_bit_kernels *kernels, uint64_t *sum, int64_t length, kf_bits a,
                           int64_t row, kf_bits b) {
    const uint64_t *waiting[KF_ADDED_ROWS], *first = kf_bits_row(b, 0);
    const int64_t stride = b.row_stride / 64;
    int count = 0;
    kf_zero_words(sum, length);
    for (int64_t k = 0; k < a.columns; k += 64) {
        uint64_t named = kf_read_bits(a.data, kf_bit_of(a, row, k), kf_min(64, a.columns - k));
        for (; named; named &= named - 1) {
            waiting[count++] = first + (k + __builtin_ctzll(named)) * stride;
            if (count == KF_ADDED_ROWS) {
                kernels->add_rows(sum, waiting, length);
                count = 0;
            }
        }
    }
    while (count)
        kernels->add_row(sum, waiting[--count], length);
}

static void rows_share(void *data, int index, int count) {
    const thin_job *job = data;
    const kf_bit_kernels *kernels = kf_bit_kernels_of(job->context);
    const kf_bit_factors part = kf_bits_share(job->whole, index, count);
    _Alignas(64) uint64_t sum[PIECE_WORDS];
    for (int64_t left = 0; left < part.c.columns; left += PIECE) {
        const kf_bits b = kf_bits_columns(part.b, left, kf_min(PIECE, part.c.columns - left));
        const int64_t lead = b.offset & 63;
        for (int64_t i = 0; i < part.c.rows; i++) {
            if (kf_monitor_advance(&job->context->monitor, b.rows * b.columns) != KALMANFORM_OK)
                return;
            add_named_rows(kernels, sum, kf_words_for(lead + b.columns), part.a, i, b);
            kf_put_run(part.c.data, kf_bit_of(part.c, i, left), sum, lead, b.columns, job->update);
        }
    }
}

kf_status kf_bits_product_rows(kf_context *context, kf_bits c, kf_update update, kf_bits a,
                               kf_bits b, int64_t weight) {
    assert(kf_bits_product_fits(c, a, b));
    assert(kf_bits_is_row_major(c) && kf_bits_is_row_major(a) && kf_bits_is_row_major(b));
    const double lines = (double)(weight + c.rows) * (double)kf_ceil_div(c.columns, KF_LINE_BITS);
    kf_pool_run(&context->monitor, kf_bits_task_count(context, lines * KF_BITS_LINE_CYCLES),
                rows_share, &(thin_job){context, {c, a, b}, update});
    return kf_monitor_advance(&context->monitor, 0);
}

/* Here b holds the columns of the right factor as rows, aligned as a's are and between zeros. */
static void dots_share(void *data, int index, int count) {
    const thin_job *job = data;
    const kf_bit_kernels *kernels = kf_bit_kernels_of(job->context);
    const kf_bits c = job->whole.c, a = job->whole.a, b = job->whole.b;
    const int64_t end = kf_bit_share_start(c.offset, c.rows, 64, index + 1, count);
    for (int64_t i = kf_bit_share_start(c.offset, c.rows, 64, index, count); i < end; i++) {
        if (i % 64 == 0 &&
            kf_monitor_advance(&job->context->monitor, 64 * b.rows * a.columns) != KALMANFORM_OK)
            return;
        for (int64_t j = 0; j < c.columns; j++)
            kf_put_bits(c.data, kf_bit_of(c, i, j), 1,
                        kernels->dot(kf_bits_row(a, i), kf_bits_row(b, j), b.columns / 64),
                        job->update);
    }
}

kf_status kf_bits_product_dots(kf_context *context, kf_bits c, kf_update update, kf_bits a,
                               kf_bits b) {
    assert(kf_bits_product_fits(c, a, b) && kf_bits_is_row_major(a));
    const int64_t lead = a.offset & 63, length = kf_words_for(lead + a.columns);
    kf_bits columns;
    KF_TRY(kf_bits_create(&context->arena, b.columns, 64 * length, &columns));
    kf_bits_zero(context, columns);
    kf_bits_copy(context, kf_bits_columns(columns, lead, b.rows), kf_bits_transpose(b));
    const double cycles = (double)c.rows * c.columns * (16 + length / 2);
    kf_pool_run(&context->monitor, kf_bits_task_count(context, cycles), dots_share,
                &(thin_job){context, {c, a, columns}, update});
    kf_arena_free(&context->arena, columns.data);
    return kf_monitor_advance(&context->monitor, 0);
}
