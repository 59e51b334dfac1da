/* The compressed Krylov matrix of some starting vectors, and the algorithms that find it. */
#pragma once

#include "krylov/operator.h"

/* Where the starting vectors come from. */
typedef struct {
    int64_t count;
    kf_matrix vectors; /* no data: the first `count` unit vectors */
    /* If set, `vectors` are rewritten in the basis that this factors, as they are needed. */
    const kf_echelon *basis;
    kf_matrix converted;
    int64_t converted_count;
} kf_starts;

kf_status kf_starts_fetch(kf_context *context, kf_starts *starts, int64_t first, kf_matrix to);

typedef struct {
    int64_t *degrees;   /* one for each starting vector */
    kf_matrix vectors;  /* the first echelon.rank rows are the chains' vectors */
    kf_echelon echelon; /* their factorisation */
    /* The first dependent vector of each chain: its row of L, and after kf_chains_solve its
     * coefficients on `vectors`. A chain of degree 0 has one only with `all_relations`. */
    kf_matrix relations;
    int64_t relation_count;
    bool all_relations;
} kf_chains;

/* `spare_rows` is the room for a batch beyond the order. */
kf_status kf_chains_create(kf_context *context, kf_chains *chains, int64_t order, int64_t count,
                           int64_t spare_rows, bool all_relations);
void kf_chains_destroy(kf_context *context, kf_chains *chains);

/* Records that row `batch_row` of the latest batch ends a chain of this degree. */
void kf_chains_close(kf_chains *chains, int64_t degree, int64_t batch_row);
kf_status kf_chains_solve(kf_context *context, kf_chains *chains);

/* The algorithms for the canonical chains. Each creates `chains` with solved relations, or gives
 * up and leaves `degrees` NULL. */

/* Gives up at a chain of `longest` vectors. */
kf_status kf_chains_lu_krylov(kf_context *context, kf_chains *chains, kf_operator *map,
                              kf_starts *starts, bool all_relations, int64_t longest);
/* Never gives up. */
kf_status kf_chains_keller_gehrig(kf_context *context, kf_chains *chains, kf_matrix m,
                                  kf_starts *starts, bool all_relations);
#ifndef KF_BITS
/* Gives up unless it cheaply proves that the first chain is all. Of the echelon, it sets only the
 * rank. */
kf_status kf_chains_cyclic(kf_context *context, kf_chains *chains, const kf_operator *map,
                           kf_starts *starts, bool all_relations);
#endif
