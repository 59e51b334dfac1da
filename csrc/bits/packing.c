/* Between packed bits and one entry in each word. */
#include "bits/passes.h"

enum { PIECE_WORDS = 64, PIECE = 64 * PIECE_WORDS };

/* The bits are row-major. */
typedef struct packing_job packing_job;
struct packing_job {
    void (*convert)(const packing_job *job, int64_t row, int64_t left, int64_t width);
    kf_context *context;
    const kf_bit_kernels *kernels;
    kf_bits bits;
    kf_matrix words;
};

/* The words of bits that the kernels convert; they need consecutive entries. */
static int64_t whole_words(const packing_job *job, int64_t width) {
    return job->words.column_stride == 1 ? width / 64 : 0;
}

static void pack_piece(const packing_job *job, int64_t row, int64_t left, int64_t width) {
    uint64_t piece[PIECE_WORDS];
    const int64_t whole = whole_words(job, width);
    job->kernels->pack(piece, kf_at(job->words, row, left), whole);
    kf_zero_words(piece + whole, kf_words_for(width) - whole);
    for (int64_t j = 64 * whole; j < width; j++)
        piece[j >> 6] |= (*kf_at(job->words, row, left + j) & 1) << (j & 63);
    kf_put_run(job->bits.data, kf_bit_of(job->bits, row, left), piece, 0, width, KF_SET);
}

static void unpack_piece(const packing_job *job, int64_t row, int64_t left, int64_t width) {
    uint64_t piece[PIECE_WORDS];
    const int64_t whole = whole_words(job, width);
    kf_zero_words(piece, kf_words_for(width));
    kf_put_run(piece, 0, job->bits.data, kf_bit_of(job->bits, row, left), width, KF_SET);
    job->kernels->unpack(kf_at(job->words, row, left), piece, whole);
    for (int64_t j = 64 * whole; j < width; j++)
        *kf_at(job->words, row, left + j) = kf_read_bits(piece, j, 1);
}

static void convert_share(void *data, int index, int count) {
    const packing_job *job = data;
    const int64_t rows = job->bits.rows, columns = job->bits.columns;
    const int64_t end = kf_share_start(rows, 1, index + 1, count);
    for (int64_t i = kf_share_start(rows, 1, index, count); i < end; i++)
        for (int64_t left = 0; left < columns; left += PIECE) {
            const int64_t width = kf_min(PIECE, columns - left);
            if (kf_monitor_advance(&job->context->monitor, width) != KALMANFORM_OK)
                return;
            job->convert(job, i, left, width);
        }
}

static kf_status convert(packing_job job) {
    kf_context *context = job.context;
    if (kf_bits_is_empty(job.bits))
        return KALMANFORM_OK;
    job.kernels = kf_bit_kernels_of(context);
    const double cycles = (double)job.bits.rows * job.bits.columns;
    kf_pool_run(&context->monitor, kf_bits_task_count(context, cycles), convert_share, &job);
    return kf_monitor_advance(&context->monitor, 0);
}

/* Words take 64 times the memory, so a pass follows their layout, and the bits are transposed. */
static bool runs_down_columns(kf_matrix words) {
    return words.row_stride == 1 && words.column_stride != 1;
}

kf_status kf_bits_pack(kf_context *context, kf_bits to, kf_matrix from) {
    assert(to.rows == from.rows && to.columns == from.columns);
    if (runs_down_columns(from))
        return kf_bits_pack(context, kf_bits_transpose(to), kf_transpose(from));
    if (kf_bits_is_row_major(to))
        return convert((packing_job){pack_piece, context, .bits = to, .words = from});
    kf_bits rows;
    KF_TRY(kf_bits_create(&context->arena, to.rows, to.columns, &rows));
    KF_TRY(kf_bits_pack(context, rows, from));
    kf_bits_copy(context, to, rows);
    kf_arena_free(&context->arena, rows.data);
    return KALMANFORM_OK;
}

kf_status kf_bits_unpack(kf_context *context, kf_matrix to, kf_bits from) {
    assert(to.rows == from.rows && to.columns == from.columns);
    if (runs_down_columns(to))
        return kf_bits_unpack(context, kf_transpose(to), kf_bits_transpose(from));
    kf_bits rows;
    KF_TRY(kf_bits_by_rows(context, from, &rows));
    KF_TRY(convert((packing_job){unpack_piece, context, .bits = rows, .words = to}));
    kf_bits_free_copy(context, from, rows);
    return KALMANFORM_OK;
}
