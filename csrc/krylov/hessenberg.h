/* Block Hessenberg elimination: a block triangular form of a map, in n^3 products.
 *
 * Block Krylov iteration that eliminates each block of iterates before the map is applied to it.
 * The form is found in rounds. Each draws new starting vectors, and ends when the span so far is
 * invariant. It gives no basis, so it serves the characteristic polynomial alone. */
#pragma once

#include "krylov/operator.h"

typedef struct kf_hessenberg kf_hessenberg;

/* `map` is dense or sparse, and must outlive the result, which the call's arena owns. */
kf_status kf_hessenberg_create(kf_context *context, kf_hessenberg **walk, kf_operator *map);

/* Runs a round, and creates `block`: a KF_SHIFTED map that is similar to the round's diagonal
 * block. The caller destroys it, and stops when the orders add up to that of the map. */
kf_status kf_hessenberg_next_block(kf_hessenberg *walk, kf_operator *block);
