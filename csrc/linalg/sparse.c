#include "linalg/sparse.h"

enum { TERM_COST = 64, COLUMN_COST = 256 };

/* Counts the non-zeros of column j into counts[j], and stops past `limit` in all. */
static int64_t count_nonzeros(kf_matrix m, int64_t limit, int64_t *counts) {
    int64_t total = 0;
    const bool by_rows = kf_is_row_major(m);
    const kf_matrix lines = by_rows ? m : kf_transpose(m);
    for (int64_t i = 0; i < lines.rows && total <= limit; i++) {
        const uint64_t *line = kf_row(lines, i);
        int64_t found = 0;
        for (int64_t j = 0; j < lines.columns; j++)
            found += line[j] != 0;
        total += found;
        if (!by_rows)
            counts[i] = found;
        for (int64_t j = 0; by_rows && found && j < lines.columns; j++)
            counts[j] += line[j] != 0;
    }
    return total;
}

/* `next` holds the start of each column, and ends up holding its end. */
static void collect_nonzeros(kf_sparse *sparse, kf_matrix m, int64_t *next) {
    const bool by_rows = kf_is_row_major(m);
    const kf_matrix lines = by_rows ? m : kf_transpose(m);
    for (int64_t i = 0; i < lines.rows; i++) {
        const uint64_t *line = kf_row(lines, i);
        for (int64_t j = 0; j < lines.columns; j++)
            if (line[j]) {
                int64_t slot = next[by_rows ? j : i]++;
                sparse->rows[slot] = by_rows ? i : j;
                sparse->values[slot] = line[j];
            }
    }
}

kf_status kf_sparse_create(kf_context *context, kf_sparse *sparse, kf_matrix m) {
    assert(m.rows == m.columns);
    const int64_t limit = m.rows * m.columns / KF_SPARSE_RATIO * context->plan.cost;
    int64_t *starts;
    *sparse = (kf_sparse){NULL, NULL, NULL};
    KF_ALLOCATE(&context->arena, starts, m.columns + 1);
    memset(starts, 0, (size_t)(m.columns + 1) * sizeof *starts);
    const int64_t total = count_nonzeros(m, limit, starts + 1);
    if (total > limit) {
        kf_arena_free(&context->arena, starts);
        return KALMANFORM_OK;
    }
    /* starts[j + 1] goes from the count of column j to its start. */
    int64_t start = total;
    for (int64_t j = m.columns; j > 0; j--) {
        start -= starts[j];
        starts[j] = start;
    }
    KF_ALLOCATE(&context->arena, sparse->rows, total);
    KF_ALLOCATE(&context->arena, sparse->values, total);
    collect_nonzeros(sparse, m, starts + 1);
    sparse->starts = starts;
    return KALMANFORM_OK;
}

void kf_sparse_destroy(kf_context *context, kf_sparse *sparse) {
    kf_arena_free(&context->arena, sparse->values);
    kf_arena_free(&context->arena, sparse->rows);
    kf_arena_free(&context->arena, sparse->starts);
}

void kf_sparse_multiply_row(const kf_context *context, uint64_t *y, const uint64_t *x,
                            const kf_sparse *b, int64_t first, int64_t end) {
    const kf_field field = context->plan.field;
    const kf_sparse m = *b;
    for (int64_t j = first; j < end; j++) {
        kf_sum sum = {0};
        const int64_t last = m.starts[j + 1];
        for (int64_t k = m.starts[j]; k < last; k++)
            kf_sum_add(&sum, m.values[k], x[m.rows[k]]);
        y[j] = kf_sum_reduce(&field, sum);
    }
}

typedef struct {
    kf_context *context;
    kf_matrix c, a;
    kf_sparse b;
} sparse_job;

static void multiply_share(void *data, int index, int count) {
    const sparse_job *job = data;
    const kf_sparse b = job->b;
    const int64_t first = kf_share_start(job->c.columns, 8, index, count);
    const int64_t end = kf_share_start(job->c.columns, 8, index + 1, count);
    const int64_t work = b.starts[end] - b.starts[first] + end - first;
    for (int64_t i = 0; i < job->c.rows; i++) {
        if (kf_monitor_advance(&job->context->monitor, work) != KALMANFORM_OK)
            return;
        kf_sparse_multiply_row(job->context, kf_row(job->c, i), kf_row(job->a, i), &b, first, end);
    }
}

kf_status kf_sparse_product(kf_context *context, kf_matrix c, kf_matrix a, const kf_sparse *b) {
    assert(kf_same_shape(c, a) && kf_is_row_major(c) && kf_is_row_major(a));
    double cost = (double)c.rows * (b->starts[c.columns] * TERM_COST + c.columns * COLUMN_COST);
    kf_pool_run(&context->monitor, kf_task_count(context, cost), multiply_share,
                &(sparse_job){context, c, a, *b});
    return kf_monitor_advance(&context->monitor, 0);
}
