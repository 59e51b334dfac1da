/* A level of the basis is a block of w rows, S_l. The levels are cut into chunks of c, and within
 * a chunk the coordinates of a vector are a polynomial g(x) of c blocks. With the c + e - 1 points
 * x_k and their Lagrange polynomials L_k,
 *
 *     sum over j of g_j S_(j + r)  =  sum over k of x_k^r g(x_k) Z_k,
 *     where Z_k = sum over l of (coefficient l of L_k) S_l.
 *
 * That is c + e - 1 block products for c e. All chunks add up inside one product for each point,
 * which keeps the products deep, and few points keep the three changes of form cheap. */
#include "krylov/middle_product.h"

#include "linalg/solving.h"

enum { STRIDE = KF_MIDDLE_STRIDE, MOST_POINTS = KF_MIDDLE_CHUNK + STRIDE - 1 };

typedef struct {
    kf_context *context;
    kf_matrix basis;
    int64_t width, chunks, chunk_levels, points;
    /* The leaders are every e-th vector of each chain. leaders[t] is the number of leader t, and
     * it stands for the vectors up to leaders[t + 1]. */
    int64_t *leaders, leader_count;
    kf_matrix powers;    /* row r holds x_k^r for all k */
    kf_matrix lagrange;  /* row k holds the coefficients of L_k */
    kf_matrix evaluated; /* row k holds g(x_k): a matrix with a row for each leader */
} middle_job;

int64_t kf_middle_product_rows(const kf_context *context, int64_t order) {
    const bool pays = order * context->plan.cost >= KF_MIDDLE_COST && order >= KF_MIDDLE_MIN_ORDER;
    return pays && context->plan.field.p >= MOST_POINTS ? (STRIDE - 1) * kf_block_width(order) : 0;
}

kf_status kf_extend_basis(kf_context *context, kf_operator *map, const kf_shift_basis *basis,
                          int64_t rows, int64_t *width) {
    const int64_t order = map->order, starts = rows / (STRIDE - 1);
    *width = 0;
    if (rows == 0 || basis->chains.echelon.rank < order || basis->chains.relation_count != starts)
        return KALMANFORM_OK;
    for (int64_t i = 0; i + starts < order; i++)
        if (basis->successors[i] != i + starts)
            return KALMANFORM_OK;
    *width = starts;
    const kf_matrix last = kf_rows(basis->chains.vectors, order - starts, starts);
    return kf_operator_iterate(context, map, last, starts * last.row_stride, STRIDE);
}

bool kf_middle_product_pays(const kf_chains *chains) {
    int64_t leaders = 0, vectors = 0;
    for (const int64_t *degree = chains->degrees; vectors < chains->echelon.rank; degree++) {
        leaders += kf_ceil_div(*degree, STRIDE);
        vectors += *degree;
    }
    /* Changing the form of the basis costs about as much as a tenth of all vectors would. */
    return 2 * leaders + chains->vectors.columns / 10 < vectors;
}

static kf_status choose_leaders(middle_job *job, const kf_chains *chains) {
    const int64_t rank = chains->echelon.rank;
    KF_ALLOCATE(&job->context->arena, job->leaders, rank + 1);
    int64_t head = 0;
    for (const int64_t *degree = chains->degrees; head < rank; degree++) {
        for (int64_t power = 0; power < *degree; power += STRIDE)
            job->leaders[job->leader_count++] = head + power;
        head += *degree;
    }
    job->leaders[job->leader_count] = rank;
    return KALMANFORM_OK;
}

/* The points are 0, 1, 2, ... The inverse of their powers holds the Lagrange polynomials. */
static kf_status choose_points(middle_job *job) {
    kf_context *context = job->context;
    KF_TRY(kf_arena_matrix(&context->arena, job->points, job->points, &job->powers));
    KF_TRY(kf_arena_matrix(&context->arena, job->points, job->points, &job->lagrange));
    for (int64_t k = 0; k < job->points; k++) {
        uint64_t power = 1;
        for (int64_t r = 0; r < job->points; r++) {
            *kf_at(job->powers, r, k) = power;
            power = kf_multiply(&context->plan.field, power, (uint64_t)k);
        }
    }
    int64_t rank;
    return kf_invert(context, job->lagrange, job->powers, &rank);
}

/* One row of `stack`, read as a matrix. A change of form is then one product with the stack. */
static kf_matrix layer(kf_matrix stack, int64_t row, int64_t rows, int64_t columns) {
    return (kf_matrix){kf_row(stack, row), rows, columns, columns, 1};
}

/* How many of the rows of a level exist, in a basis of `rows` rows. */
static int64_t rows_of_level(const middle_job *job, int64_t level, int64_t rows) {
    return kf_clamp(rows - level * job->width, 0, job->width);
}

static kf_status evaluate_leaders(middle_job *job, kf_chains *chains) {
    kf_context *context = job->context;
    const int64_t width = job->width, depth = job->chunks * width, count = job->leader_count;
    kf_matrix stack;
    KF_TRY(kf_arena_matrix(&context->arena, job->chunk_levels, count * depth, &stack));
    for (int64_t level = 0; level < job->chunks * job->chunk_levels; level++) {
        const kf_matrix block = kf_columns(layer(stack, level % job->chunk_levels, count, depth),
                                           level / job->chunk_levels * width, width);
        const int64_t present = rows_of_level(job, level, chains->vectors.columns);
        kf_gather(context, kf_columns(block, 0, present),
                  kf_columns(chains->vectors, level * width, present), job->leaders, NULL);
        kf_zero(context, kf_columns(block, present, width - present));
    }
    kf_arena_free(&context->arena, chains->vectors.data);
    chains->vectors.data = NULL;
    KF_TRY(kf_arena_matrix(&context->arena, job->points, stack.columns, &job->evaluated));
    KF_TRY(kf_product(context, job->evaluated, KF_SET,
                      kf_transpose(kf_rows(job->powers, 0, stack.rows)), stack));
    kf_arena_free(&context->arena, stack.data);
    return KALMANFORM_OK;
}

/* Writes some columns of the result from the same columns of the basis. Each change of form goes
 * from one of the two stacks to the other. */
static kf_status multiply_strip(const middle_job *job, kf_matrix to, kf_matrix basis,
                                kf_matrix first_stack, kf_matrix second_stack) {
    kf_context *context = job->context;
    const int64_t width = job->width, depth = job->chunks * width, count = job->leader_count;
    const int64_t columns = to.columns;
    const kf_matrix levels = kf_columns(first_stack, 0, depth * columns);
    for (int64_t l = 0; l < job->points; l++)
        for (int64_t chunk = 0; chunk < job->chunks; chunk++) {
            const int64_t level = chunk * job->chunk_levels + l;
            const int64_t present = rows_of_level(job, level, basis.rows);
            const kf_matrix block = kf_rows(layer(levels, l, depth, columns), chunk * width, width);
            kf_copy(context, kf_rows(block, 0, present), kf_rows(basis, level * width, present));
            kf_zero(context, kf_rows(block, present, width - present));
        }
    const kf_matrix z = kf_columns(second_stack, 0, depth * columns);
    KF_TRY(kf_product(context, z, KF_SET, job->lagrange, levels));

    const kf_matrix values = kf_columns(first_stack, 0, count * columns);
    for (int64_t k = 0; k < job->points; k++)
        KF_TRY(kf_product(context, layer(values, k, count, columns), KF_SET,
                          layer(job->evaluated, k, count, depth), layer(z, k, depth, columns)));

    const kf_matrix iterates = kf_window(second_stack, 0, 0, STRIDE, count * columns);
    KF_TRY(kf_product(context, iterates, KF_SET, kf_rows(job->powers, 0, STRIDE), values));
    for (int64_t t = 0; t < count; t++) {
        const int64_t followers = job->leaders[t + 1] - job->leaders[t];
        kf_copy(context, kf_rows(to, job->leaders[t], followers),
                kf_window(iterates, 0, t * columns, followers, columns));
    }
    return KALMANFORM_OK;
}

kf_status kf_middle_product(kf_context *context, kf_matrix to, kf_chains *chains, kf_matrix basis,
                            int64_t width) {
    const int64_t order = basis.columns, levels = kf_ceil_div(order, width);
    assert(basis.rows == order + (STRIDE - 1) * width && chains->vectors.columns == order);
    assert(to.rows == chains->echelon.rank && to.columns == order);
    middle_job job = {context, basis, width, .chunks = kf_ceil_div(levels, KF_MIDDLE_CHUNK)};
    job.chunk_levels = kf_ceil_div(levels, job.chunks);
    job.points = job.chunk_levels + STRIDE - 1;
    KF_TRY(choose_leaders(&job, chains));
    KF_TRY(choose_points(&job));
    KF_TRY(evaluate_leaders(&job, chains));

    const int64_t strip =
        kf_round_up(kf_ceil_div(order, KF_MIDDLE_STRIPS), kf_tile_of(context)->columns);
    const int64_t longest = kf_max(job.chunks * width, job.leader_count) * strip;
    kf_matrix first_stack, second_stack;
    KF_TRY(kf_arena_matrix(&context->arena, job.points, longest, &first_stack));
    KF_TRY(kf_arena_matrix(&context->arena, job.points, longest, &second_stack));
    for (int64_t j = 0; j < order; j += strip) {
        const int64_t columns = kf_min(strip, order - j);
        KF_TRY(multiply_strip(&job, kf_columns(to, j, columns), kf_columns(basis, j, columns),
                              first_stack, second_stack));
    }
    kf_arena_free(&context->arena, second_stack.data);
    kf_arena_free(&context->arena, first_stack.data);
    kf_arena_free(&context->arena, job.evaluated.data);
    kf_arena_free(&context->arena, job.lagrange.data);
    kf_arena_free(&context->arena, job.powers.data);
    kf_arena_free(&context->arena, job.leaders);
    return KALMANFORM_OK;
}
