/* The Krylov functions against their definitions, under every method. */
#include "tests/support.h"

enum { DENSE, SPARSE, SCALAR, HIDDEN, CHAINS, REPEATED, KINDS };

/* A similarity by random elementary operations, applied to the system. */
static void disguise(kf_matrix a, kf_matrix b) {
    for (int64_t step = 0; step < 8 * a.rows && a.rows > 1; step++) {
        int64_t i = (int64_t)draw(a.rows), k = (i + 1 + (int64_t)draw(a.rows - 1)) % a.rows;
        uint64_t c = 1 + draw(options.modulus - 1);
        for (int64_t j = 0; j < a.rows; j++)
            *kf_at(a, i, j) = times_plus(c, *kf_at(a, k, j), *kf_at(a, i, j));
        for (int64_t j = 0; j < b.columns; j++)
            *kf_at(b, i, j) = times_plus(c, *kf_at(b, k, j), *kf_at(b, i, j));
        for (int64_t j = 0; j < a.rows; j++)
            *kf_at(a, j, k) = times_plus(options.modulus - c, *kf_at(a, j, i), *kf_at(a, j, k));
    }
}

static void give_structure(int kind, kf_matrix a, kf_matrix b) {
    const kf_matrix source = copy_of(a);
    const int64_t hidden = (int64_t)draw(a.rows + 1), period = 1 + (int64_t)draw(12);
    FOR_EACH_ENTRY (a, i, j) {
        uint64_t *entry = kf_at(a, i, j);
        if (kind == SPARSE ? draw(a.rows) > 0 : kind == HIDDEN && i >= hidden && j < hidden)
            *entry = 0;
        else if (kind == SCALAR)
            *entry = i == j ? *source.data : 0;
        else if (kind == CHAINS)
            *entry = i == j + 1 && draw(period + 1);
        else if (kind == REPEATED)
            *entry = i / period == j / period ? *kf_at(source, i % period, j % period) : 0;
    }
    FOR_EACH_ENTRY (b, i, j)
        if (kind == HIDDEN ? i >= hidden : kind != DENSE && draw(a.rows) > 1)
            *kf_at(b, i, j) = 0;
    if (kind != SPARSE)
        disguise(a, b);
}

typedef struct {
    int64_t *degrees, rank;
    kf_matrix t;
    int64_t *pivots; /* the first independent rows of V */
} definition;

static definition define(kf_matrix a, kf_matrix b) {
    const int64_t n = a.rows;
    definition form = {new_indices(b.columns), 0, filled(n, n, 0), new_indices(n)};
    span vectors = new_span(n);
    for (int64_t j = 0; j < b.columns; j++) {
        form.degrees[j] = 0;
        for (kf_matrix v = kf_columns(b, j, 1); span_add(&vectors, v); v = naive_product(a, v)) {
            for (int64_t i = 0; i < n; i++)
                *kf_at(form.t, i, form.rank) = *kf_at(v, i, 0);
            form.degrees[j]++, form.rank++;
        }
    }
    span rows = new_span(form.rank);
    int64_t unit = form.rank;
    for (int64_t i = 0; i < n; i++)
        if (span_add(&rows, kf_transpose(kf_window(form.t, i, 0, 1, form.rank))))
            form.pivots[rows.rank - 1] = i;
        else
            *kf_at(form.t, i, unit++) = 1;
    return form;
}

static void check_form(kf_matrix a, kf_matrix b, const definition *expected,
                       kalmanform_basis basis) {
    const int64_t n = a.rows, rank = expected->rank;
    kf_matrix t = new_matrix(n, n), new_a = new_matrix(n, n), new_b = new_matrix(n, b.columns);
    int64_t *degrees = new_indices(b.columns);
    SUCCEEDS(kalmanform_kalman_form(&options, &a, &b, basis, degrees, &t, &new_a, &new_b));
    CHECK(memcmp(degrees, expected->degrees, (size_t)b.columns * sizeof *degrees) == 0);
    CHECK(equal(naive_product(a, t), naive_product(t, new_a)));
    CHECK(equal(b, naive_product(t, new_b)));
    CHECK(equal(kf_window(new_a, rank, 0, n - rank, rank), filled(n - rank, rank, 0)));
    CHECK(equal(kf_rows(new_b, rank, n - rank), filled(n - rank, b.columns, 0)));
    const int64_t fixed = basis == KALMANFORM_BASIS_KRYLOV ? 0 : rank;
    CHECK(equal(kf_columns(t, fixed, n - fixed), kf_columns(expected->t, fixed, n - fixed)));
    for (int64_t i = 0; i < fixed; i++)
        for (int64_t j = 0; j < fixed; j++)
            CHECK(*kf_at(t, expected->pivots[i], j) == (i == j));
}

static void check_kronecker(kf_matrix a, kf_matrix b) {
    int64_t *degrees = new_indices(b.columns);
    SUCCEEDS(kalmanform_kronecker_degrees(&options, &a, &b, degrees));
    span vectors = new_span(a.rows);
    for (int64_t before = -1; vectors.rank > before; b = naive_product(a, b)) {
        before = vectors.rank;
        for (int64_t j = 0; j < b.columns; j++)
            degrees[j] -= span_add(&vectors, kf_columns(b, j, 1));
    }
    for (int64_t j = 0; j < b.columns; j++)
        CHECK(degrees[j] == 0);
}

/* The product of the companion blocks of a polycyclic form, which is checked first. */
static kf_matrix checked_charpoly(kf_matrix a) {
    const int64_t n = a.rows;
    const definition expected = define(a, identity(n));
    kf_matrix t = new_matrix(n, n), h = new_matrix(n, n), product = filled(1, n + 1, 0);
    SUCCEEDS(kalmanform_kalman_form(&options, &a, NULL, KALMANFORM_BASIS_KRYLOV, new_indices(n), &t,
                                    &h, NULL));
    CHECK(equal(t, expected.t) && equal(naive_product(a, t), naive_product(t, h)));
    *product.data = 1;
    int64_t head = 0;
    for (int64_t j = 0; j < n; j++) {
        const int64_t degree = expected.degrees[j];
        for (int64_t k = head + degree; k >= 0 && degree; k--) {
            uint64_t sum = k >= degree ? *kf_at(product, 0, k - degree) : 0;
            for (int64_t i = 0; i < degree && i <= k; i++)
                sum = times_plus(options.modulus - *kf_at(h, head + i, head + degree - 1),
                                 *kf_at(product, 0, k - i), sum);
            *kf_at(product, 0, k) = sum;
        }
        head += degree;
    }
    return product;
}

static void check_system(int kind, int64_t n, int64_t m) {
    kf_matrix a = random_matrix(n, n), b = random_matrix(n, m);
    give_structure(kind, a, b);
    const definition expected = define(a, b);
    const kf_matrix polynomial = checked_charpoly(a);
    check_kronecker(a, b);
    for (int method = 0; method < 4; method++) {
        options.method = (kalmanform_method)((method + kind) % 4);
        check_form(a, b, &expected, KALMANFORM_BASIS_KRYLOV);
        check_form(a, b, &expected, KALMANFORM_BASIS_ECHELON);
        uint64_t *coefficients = (uint64_t *)new_indices(n + 1);
        SUCCEEDS(kalmanform_charpoly(&options, &a, coefficients));
        CHECK(equal(kf_row_vector(coefficients, n + 1), polynomial));
    }
    free_matrices();
}

static void test_systems(void) {
    for (int kind = 0; kind < KINDS; kind++) {
        check_system(kind, (int64_t)draw(7), (int64_t)draw(12));
        check_system(kind, 7 + (int64_t)draw(20), (int64_t)draw(draw(2) ? 4 : 40));
    }
    check_system((int)draw(KINDS), 64 + (int64_t)draw(12), 1 + (int64_t)draw(draw(2) ? 4 : 90));
}

int main(void) {
    for_each_table_and_prime(test_systems);
}
