/* Keller-Gehrig's algorithm: each round doubles the chains that are still growing with a power of
 * the matrix, and keeps the first independent vectors (the paper's ColReducedForm).
 *
 * A chain is cut at its first dependent vector, which stays with it as its tail. A vector that
 * depends on earlier ones does so in the full Krylov matrix too, so no cut is below the true
 * degree. Once every chain has a tail the degrees are therefore exact, and the last elimination
 * holds every relation. */
#include "krylov/chains.h"

typedef struct {
    kf_context *context;
    kf_chains *chains;
    int64_t count;
    bool *growing;
    kf_matrix list; /* the vectors of a round: each chain, then its tail or its new half */
    int64_t *lengths;
} round_state;

/* Eliminates the list, and cuts each chain in place. Says whether a chain is still growing. */
static kf_status cut_chains(round_state *state, int64_t total, bool *any_growing) {
    kf_chains *chains = state->chains;
    kf_echelon *echelon = &chains->echelon;
    int64_t batch_start = 0, batch_end = 0, row = 0, kept = 0;
    echelon->rank = chains->relation_count = 0;
    *any_growing = false;
    for (int64_t j = 0; j < state->count; j++) {
        chains->degrees[j] = 0;
        state->growing[j] = true;
        for (int64_t end = row + state->lengths[j]; row < end; row++) {
            if (row == batch_end) {
                batch_start = row;
                batch_end = kf_min(total, row + echelon->factors.rows - echelon->rank);
                KF_TRY(kf_echelon_extend(state->context, echelon,
                                         kf_rows(state->list, row, batch_end - row)));
            }
            if (!state->growing[j])
                continue;
            kf_move_row(state->list, kept++, state->list, row);
            state->growing[j] = echelon->position[row - batch_start] < echelon->rank;
            if (state->growing[j])
                chains->degrees[j]++;
            else
                kf_chains_close(chains, chains->degrees[j], row - batch_start);
        }
        state->lengths[j] = chains->degrees[j] + !state->growing[j];
        *any_growing |= state->growing[j];
    }
    return KALMANFORM_OK;
}

typedef enum { ALL_CHAINS, GROWING_CHAINS } selection;

/* Copies some chains without their tails to `to`; returns the rows. */
static int64_t collect_chains(const round_state *state, selection wanted, kf_matrix to) {
    int64_t count = 0, row = 0;
    for (int64_t j = 0; j < state->count; j++) {
        int64_t degree =
            wanted == GROWING_CHAINS && !state->growing[j] ? 0 : state->chains->degrees[j];
        kf_copy(state->context, kf_rows(to, count, degree), kf_rows(state->list, row, degree));
        count += degree;
        row += state->lengths[j];
    }
    return count;
}

/* Follows each growing chain with its image under `power`. `total` is the new length of the list.
 */
static kf_status double_chains(round_state *state, kf_matrix power, int64_t *total) {
    /* Both are free between eliminations. */
    kf_matrix sources = state->chains->echelon.factors, images = state->chains->vectors;
    int64_t added = collect_chains(state, GROWING_CHAINS, sources), from = 0;
    KF_TRY(kf_product(state->context, kf_rows(images, 0, added), KF_SET, kf_rows(sources, 0, added),
                      power));
    for (int64_t j = 0; j < state->count; j++)
        from += state->lengths[j];
    *total = from + added;
    int64_t to = *total;
    for (int64_t j = state->count - 1; added; j--) {
        const int64_t length = state->lengths[j];
        if (state->growing[j]) {
            to -= length;
            added -= length;
            state->lengths[j] *= 2;
            kf_copy(state->context, kf_rows(state->list, to, length),
                    kf_rows(images, added, length));
        }
        for (int64_t i = 0; i < length; i++)
            kf_move_row(state->list, --to, state->list, --from);
    }
    return KALMANFORM_OK;
}

/* `storage` is where the square ends up; the factors are free between eliminations. */
static kf_status square(round_state *state, kf_matrix *power, kf_matrix storage) {
    kf_matrix result = kf_rows(state->chains->echelon.factors, 0, power->rows);
    KF_TRY(kf_product(state->context, result, KF_SET, *power, *power));
    kf_copy(state->context, storage, result);
    *power = storage;
    return KALMANFORM_OK;
}

kf_status kf_chains_keller_gehrig(kf_context *context, kf_chains *chains, kf_matrix m,
                                  kf_starts *starts, kf_relations wanted) {
    assert(m.rows == m.columns);
    const int64_t order = m.rows, count = starts->count;
    round_state state = {context, chains, .count = count};
    kf_matrix power = m, storage;
    KF_TRY(kf_chains_create(context, chains, order, count, kf_chain_batch(order), wanted));
    KF_TRY(kf_arena_matrix(&context->arena, order, order, &storage));
    KF_TRY(kf_arena_matrix(&context->arena, 2 * order + count, order, &state.list));
    KF_ALLOCATE(&context->arena, state.growing, count);
    KF_ALLOCATE(&context->arena, state.lengths, count);
    KF_TRY(kf_starts_fetch(context, starts, 0, kf_rows(state.list, 0, count)));
    for (int64_t j = 0; j < count; j++)
        state.lengths[j] = 1;

    int64_t total = count;
    for (int64_t round = 0;; round++) {
        bool any_growing;
        KF_TRY(cut_chains(&state, total, &any_growing));
        if (!any_growing)
            break;
        if (round)
            KF_TRY(square(&state, &power, storage));
        KF_TRY(double_chains(&state, power, &total));
    }
    collect_chains(&state, ALL_CHAINS, chains->vectors);
    kf_arena_free(&context->arena, state.list.data);
    kf_arena_free(&context->arena, storage.data);
    return kf_chains_solve(context, chains);
}
