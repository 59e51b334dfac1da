/* LU-Krylov: one growing LUP of the true iterates.
 *
 * A batch holds several chains, each cut at a guessed length. The elimination is right up to the
 * first chain that the guess was too short for. What follows that chain is undone, and the chain
 * goes on alone in doubling batches. */
#include "krylov/chains.h"

enum { FIRST_GUESS = 8, LONGEST_GUESS = 64 };

typedef struct {
    kf_context *context;
    kf_chains *chains;
    kf_operator *map;
    int64_t next; /* the first chain that has not ended */
} walk;

/* Iterates `count` chains whose next vectors are in place, `length` rows apart, and keeps what is
 * right. `ended` is the number of chains that ended. */
static kf_status run_batch(walk *state, int64_t count, int64_t length, int64_t *ended) {
    kf_chains *chains = state->chains;
    kf_echelon *echelon = &chains->echelon;
    const kf_matrix batch = kf_rows(chains->vectors, echelon->rank, count * length);
    kf_matrix heads = kf_rows(batch, 0, count);
    heads.row_stride *= length;
    int64_t kept = echelon->rank;
    KF_TRY(kf_operator_iterate(state->context, state->map, heads, batch.row_stride, length));
    KF_TRY(kf_echelon_extend(state->context, echelon, batch));

    for (*ended = 0; *ended < count; ++*ended, state->next++) {
        int64_t row = *ended * length, end = row + length;
        for (; row < end && echelon->position[row] < echelon->rank; row++) {
            kf_move_row(chains->vectors, kept++, batch, row);
            chains->degrees[state->next]++;
        }
        if (row == end)
            break;
        kf_chains_close(chains, chains->degrees[state->next], row);
    }
    echelon->rank = kept;
    return KALMANFORM_OK;
}

/* Follows the chain that a batch left open, to its end or to `longest` vectors. */
static kf_status finish_chain(walk *state, int64_t longest) {
    const kf_chains *chains = state->chains;
    const int64_t *degree = &chains->degrees[state->next];
    for (int64_t ended = 0; !ended && *degree < longest;) {
        const int64_t rank = chains->echelon.rank, room = state->map->order - rank + 1;
        KF_TRY(kf_operator_apply(state->context, state->map, kf_rows(chains->vectors, rank, 1),
                                 kf_rows(chains->vectors, rank - 1, 1)));
        /* A last batch of a few rows would cost a pass over all the factors. */
        int64_t length = kf_max(*degree, FIRST_GUESS);
        KF_TRY(run_batch(state, 1, length + length / 4 >= room ? room : length, &ended));
    }
    return KALMANFORM_OK;
}

kf_status kf_chains_lu_krylov(kf_context *context, kf_chains *chains, kf_operator *map,
                              kf_starts *starts, bool all_relations, int64_t longest) {
    const int64_t order = map->order, batch_rows = kf_chain_batch(order);
    KF_TRY(kf_chains_create(context, chains, order, starts->count, batch_rows, all_relations));
    walk state = {context, chains, map, 0};
    int64_t count = 1, length = order <= LONGEST_GUESS ? order + 1 : FIRST_GUESS;

    while (state.next < starts->count && (all_relations || chains->echelon.rank < order)) {
        const int64_t first = state.next, room = order - chains->echelon.rank;
        length = kf_min(length, room + 1);
        count = room ? kf_min(count, room / kf_max(1, length - 1) + batch_rows / 4) : INT64_MAX;
        count = kf_min(kf_min(count, starts->count - first), kf_max(1, batch_rows / length));
        kf_matrix heads = kf_rows(chains->vectors, chains->echelon.rank, count);
        heads.row_stride *= length;
        KF_TRY(kf_starts_fetch(context, starts, first, heads));
        int64_t ended;
        KF_TRY(run_batch(&state, count, length, &ended));
        if (ended < count) {
            KF_TRY(finish_chain(&state, longest));
            if (state.next == first + ended) {
                kf_chains_destroy(context, chains);
                return KALMANFORM_OK;
            }
        }
        /* The next chains are guessed to be like these. */
        count = ended == count ? 2 * count : ended + 1;
        length = 1;
        for (int64_t j = first; j < state.next; j++)
            length = kf_max(length, kf_min(chains->degrees[j] + 1, LONGEST_GUESS));
    }
    return kf_chains_solve(context, chains);
}
