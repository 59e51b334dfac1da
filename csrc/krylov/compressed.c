#include "krylov/compressed.h"

#include "krylov/block_krylov.h"

bool kf_block_krylov_pays(const kf_context *context, const kf_operator *map, bool for_vectors) {
    return map->kind == KF_DENSE && kf_blocks_pay(context, map->order, for_vectors);
}

/* Rewrites the map and the starts in a shift basis, where an iterate costs a few rows. */
static kf_status change_basis(kf_context *context, kf_shift_basis *basis, kf_operator *map,
                              kf_starts *starts) {
    const int64_t order = map->order;
    KF_TRY(kf_shift_basis_create(context, basis, map));
    kf_operator_destroy(context, map);
    KF_TRY(kf_operator_create_shifted(context, map, basis->successors, order, 0,
                                      basis->chains.relations));
    kf_arena_free(&context->arena, basis->chains.relations.data);
    starts->basis = &basis->chains.echelon;
    return KALMANFORM_OK;
}

/* Whether follow_long_chains may get by without an elimination. */
static bool has_shortcut(const kf_context *context, const kf_operator *map) {
#ifdef KF_BITS
    (void)context, (void)map;
    return false;
#else
    return kf_operator_is_cheap(context, map);
#endif
}

static kf_status follow_long_chains(kf_context *context, kf_chains *chains, kf_operator *map,
                                    kf_starts *starts, bool all_relations, bool may_be_cyclic) {
#ifdef KF_BITS
    (void)may_be_cyclic;
#else
    if (may_be_cyclic)
        KF_TRY(kf_chains_cyclic(context, chains, map, starts, all_relations));
    if (chains->degrees)
        return KALMANFORM_OK;
#endif
    return kf_chains_lu_krylov(context, chains, map, starts, all_relations, INT64_MAX);
}

static kf_status follow_chains(kf_context *context, kf_compressed *compressed, kf_operator *map,
                               kf_starts *starts, kf_request request) {
    kf_chains *chains = &compressed->chains;
    const bool automatic = request.method == KALMANFORM_METHOD_AUTO;
    const bool all_relations = request.all_relations;
    const bool in_blocks = automatic ? kf_block_krylov_pays(context, map, request.vectors)
                                     : request.method == KALMANFORM_METHOD_BLOCK_KRYLOV;
    /* Short chains are cheapest as they are. */
    if (automatic && (in_blocks || has_shortcut(context, map))) {
        KF_TRY(kf_chains_lu_krylov(context, chains, map, starts, all_relations, KF_SHORT_CHAIN));
        if (chains->degrees)
            return KALMANFORM_OK;
    }
    if (!in_blocks)
        return follow_long_chains(context, chains, map, starts, all_relations, automatic);
    kf_shift_basis basis;
    KF_TRY(change_basis(context, &basis, map, starts));
    /* A round that ended before the space did shows several invariant factors. */
    KF_TRY(follow_long_chains(context, chains, map, starts, all_relations, basis.round_count == 1));
    kf_arena_free(&context->arena, starts->converted.data);
    kf_echelon_destroy(context, &basis.chains.echelon);
    compressed->basis = kf_rows(basis.chains.vectors, 0, map->order);
    return KALMANFORM_OK;
}

kf_status kf_compressed_create(kf_context *context, kf_compressed *compressed, kf_matrix m,
                               kf_starts starts, kf_request request) {
    *compressed = (kf_compressed){.basis.data = NULL};
    if (request.method == KALMANFORM_METHOD_KELLER_GEHRIG)
        return kf_chains_keller_gehrig(context, &compressed->chains, m, &starts,
                                       request.all_relations);
    kf_operator map;
    KF_TRY(kf_operator_create(context, &map, m));
    KF_TRY(follow_chains(context, compressed, &map, &starts, request));
    kf_operator_destroy(context, &map);
    return KALMANFORM_OK;
}

kf_status kf_compressed_take_vectors(kf_context *context, kf_compressed *compressed, kf_matrix to) {
    kf_chains *chains = &compressed->chains;
    const kf_matrix vectors = kf_rows(chains->vectors, 0, to.rows);
    if (compressed->basis.data) {
        kf_echelon_destroy(context, &chains->echelon); /* it is of the other basis */
        KF_TRY(kf_product(context, to, KF_SET, vectors, compressed->basis));
    } else {
        kf_copy(context, to, vectors);
    }
    kf_arena_free(&context->arena, compressed->basis.data);
    kf_arena_free(&context->arena, chains->vectors.data);
    compressed->basis.data = chains->vectors.data = NULL;
    return KALMANFORM_OK;
}

kf_status kf_kronecker_degrees(kf_context *context, kf_matrix m, kf_starts starts,
                               int64_t *degrees) {
    kf_operator map;
    kf_shift_basis basis;
    KF_TRY(kf_operator_create(context, &map, m));
    if (starts.count < KF_WIDE_START && kf_block_krylov_pays(context, &map, false))
        KF_TRY(change_basis(context, &basis, &map, &starts));
    return kf_block_degrees(context, &map, &starts, degrees);
}
