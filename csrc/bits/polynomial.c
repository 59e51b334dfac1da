/* Squaring over GF(2) only spreads the bits, so a power costs its reductions. Those take the
 * quotient a byte at a time from a table, and add eight multiples in one pass. */
#include "bits/polynomial.h"

/* Row b of `table` is b x^(64 length) modulo f, between two words of zeros. */
typedef struct {
    const kf_bit_kernels *kernels;
    kf_matrix table;
    int64_t length;
    uint64_t top_words[256]; /* of the residues, which are too far apart to stay in L1 */
} reducer;

static uint64_t *residue_of(const reducer *f, uint64_t byte) {
    return kf_row(f->table, (int64_t)byte) + 1;
}

static void multiply_by_x(const reducer *f, uint64_t *to, const uint64_t *from) {
    const bool overflows = from[f->length - 1] >> 63;
    for (int64_t w = f->length - 1; w > 0; w--)
        to[w] = from[w] << 1 | from[w - 1] >> 63;
    to[0] = from[0] << 1;
    if (overflows)
        f->kernels->add_row(to, residue_of(f, 1), f->length);
}

static void fill_table(reducer *f, const uint64_t *low) {
    kf_zero_words(f->table.data, f->table.rows * f->table.row_stride);
    kf_move_words(residue_of(f, 1), low, f->length);
    for (uint64_t byte = 2; byte < 256; byte++) {
        multiply_by_x(f, residue_of(f, byte), residue_of(f, byte / 2));
        if (byte & 1)
            f->kernels->add_row(residue_of(f, byte), low, f->length);
    }
    for (uint64_t byte = 0; byte < 256; byte++)
        f->top_words[byte] = residue_of(f, byte)[f->length - 1];
}

/* Bit i of the low half of `half` goes to bit 2 i. */
static uint64_t spread(uint64_t half) {
    half &= UINT32_MAX;
    for (int shift = 16; shift; shift /= 2)
        half = (half | half << shift) & UINT64_MAX / (((uint64_t)1 << shift) + 1);
    return half;
}

/* `value` has room for twice the length. */
static void square(const reducer *f, uint64_t *value) {
    for (int64_t w = f->length - 1; w >= 0; w--) {
        value[2 * w + 1] = spread(value[w] >> 32);
        value[2 * w] = spread(value[w]);
    }
    for (int64_t w = f->length - 1; w >= 0; w--) {
        uint64_t top = value[f->length + w];
        if (!top)
            continue;
        /* The residue of each byte reaches into the lower bytes of the same word. */
        const uint64_t *residues[8];
        for (int j = 7; j >= 0; j--) {
            const uint64_t byte = top >> 8 * j & 255;
            residues[j] = residue_of(f, byte);
            top ^= j ? f->top_words[byte] >> (64 - 8 * j) : 0;
        }
        f->kernels->add_staggered(value + w, residues, f->length);
    }
}

kf_status kf_bits_power_of_x(kf_context *context, uint64_t *power, const uint64_t *low,
                             int64_t length, const uint64_t *exponent, int64_t exponent_bits) {
    assert(length > 0);
    reducer f = {kf_bit_kernels_of(context), .length = length};
    uint64_t *value;
    KF_TRY(kf_arena_matrix(&context->arena, 256, length + 2, &f.table));
    KF_ALLOCATE(&context->arena, value, 2 * length);
    const int64_t reduction_work = 64 * length * 64 * length;
    context->monitor.expected_work = (double)reduction_work * exponent_bits;
    fill_table(&f, low);
    kf_zero_words(value, length);
    value[0] = 1;
    for (int64_t bit = exponent_bits - 1; bit >= 0; bit--) {
        KF_TRY(kf_monitor_advance(&context->monitor, reduction_work));
        square(&f, value);
        if (kf_read_bits(exponent, bit, 1))
            multiply_by_x(&f, value, value);
    }
    kf_move_words(power, value, length);
    kf_arena_free(&context->arena, value);
    kf_arena_free(&context->arena, f.table.data);
    return KALMANFORM_OK;
}
