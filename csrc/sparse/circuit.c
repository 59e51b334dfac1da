#include "sparse/circuit.h"

#include <stdlib.h>

/* The time of a term, and of a sum's reduction, in multiply-adds of a dense product. */
enum { TERM_WORK = 4, SUM_WORK = 12 };

typedef struct {
    int32_t level, length, row;
} ranked_sum;

/* By level, and in each the longest first: equal lengths fill slices, and loops end predictably. */
static int compare_sums(const void *left, const void *right) {
    const ranked_sum *a = left, *b = right;
    if (a->level != b->level)
        return a->level - b->level;
    return a->length != b->length ? b->length - a->length : a->row - b->row;
}

static kf_status rank_sums(const kf_sparse_rows *sums, ranked_sum *ranked) {
    const int64_t inputs = sums->columns - sums->rows;
    for (int64_t i = 0; i < sums->rows; i++) {
        int64_t level = 0;
        for (int64_t k = sums->starts[i]; k < sums->starts[i + 1]; k++) {
            const int64_t row = sums->indices[k] - inputs;
            if (row >= i)
                return KALMANFORM_ERROR_ARGUMENT;
            if (row >= 0)
                level = kf_max(level, ranked[row].level + 1);
        }
        const int64_t length = sums->starts[i + 1] - sums->starts[i];
        ranked[i] = (ranked_sum){(int32_t)level, (int32_t)length, (int32_t)i};
    }
    qsort(ranked, (size_t)sums->rows, sizeof *ranked, compare_sums);
    return KALMANFORM_OK;
}

/* The next sums make a slice if they are of one level, and padding at most doubles them. */
static int64_t slice_width(const ranked_sum *next, int64_t left) {
    if (left < KF_SLICE_ROWS || next->length > KF_MAX_SLICE_LENGTH)
        return 1;
    const ranked_sum *last = next + KF_SLICE_ROWS - 1;
    return last->level == next->level && 2 * last->length >= next->length ? KF_SLICE_ROWS : 1;
}

/* Fills in the levels and runs, and returns the number of terms with the padding. */
static int64_t plan_runs(kf_circuit *circuit, const ranked_sum *ranked, int64_t count) {
    int64_t run_count = 0, terms = 0, done = 0;
    while (done < count) {
        const int64_t width = slice_width(ranked + done, count - done);
        const int64_t length = ranked[done].length;
        const bool new_level = ranked[done].level == circuit->level_count;
        if (new_level)
            circuit->levels[circuit->level_count++].work = 0;
        if (new_level || circuit->runs[run_count - 1].width != width ||
            circuit->runs[run_count - 1].length != length)
            circuit->runs[run_count++] = (kf_run){done, terms, 0, width, length};
        circuit->runs[run_count - 1].count++;
        const int64_t work = width * (length * TERM_WORK + SUM_WORK);
        circuit->levels[circuit->level_count - 1].end_run = run_count;
        circuit->levels[circuit->level_count - 1].work += work;
        circuit->work += work;
        terms += width * length;
        done += width;
    }
    return terms;
}

/* The padding is zero times slot 0, which is an input. */
static void fill_run(const kf_field *field, kf_circuit *circuit, const kf_run *run,
                     const kf_sparse_rows *sums, const ranked_sum *ranked) {
    for (int64_t i = 0; i < run->count * run->width; i++) {
        const ranked_sum sum = ranked[run->first_sum + i];
        const int64_t lane = i % run->width, first = run->first_term + (i - lane) * run->length;
        circuit->targets[run->first_sum + i] = (uint32_t)(circuit->inputs + sum.row);
        for (int64_t term = 0; term < run->length; term++) {
            const int64_t from = sums->starts[sum.row] + term,
                          to = first + term * run->width + lane;
            const uint64_t value = term < sum.length ? sums->values[from] : 0;
            circuit->sources[to] = term < sum.length ? (uint32_t)sums->indices[from] : 0;
            if (circuit->wide_values)
                circuit->wide_values[to] = kf_reduce_words(field, value, 0);
            else
                circuit->narrow_values[to] = (uint32_t)value;
        }
    }
}

kf_status kf_circuit_create(kf_context *context, kf_circuit *circuit, const kf_sparse_rows *sums,
                            int64_t outputs) {
    kf_arena *arena = &context->arena;
    const kf_field *field = &context->plan.field;
    const int64_t count = sums->rows;
    if (outputs < 0 || outputs > count || count >= sums->columns)
        return KALMANFORM_ERROR_SHAPE;
    KF_TRY(kf_check_sparse_rows(sums, field->p));
    *circuit = (kf_circuit){sums->columns - count, outputs, .slot_count = sums->columns};
    ranked_sum *ranked;
    KF_ALLOCATE(arena, ranked, count);
    KF_TRY(rank_sums(sums, ranked));
    KF_ALLOCATE(arena, circuit->levels, count);
    KF_ALLOCATE(arena, circuit->runs, count);
    const int64_t terms = plan_runs(circuit, ranked, count);
    KF_ALLOCATE(arena, circuit->slots, circuit->slot_count);
    KF_ALLOCATE(arena, circuit->targets, count);
    KF_ALLOCATE(arena, circuit->sources, terms);
    if (field->p >> 32)
        KF_ALLOCATE(arena, circuit->wide_values, terms);
    else
        KF_ALLOCATE(arena, circuit->narrow_values, terms);
    for (int64_t run = 0; count && run < circuit->levels[circuit->level_count - 1].end_run; run++)
        fill_run(field, circuit, &circuit->runs[run], sums, ranked);
    kf_arena_free(arena, ranked);
    return KALMANFORM_OK;
}

static void run_narrow(const kf_context *context, const kf_circuit *circuit, kf_run run) {
    const uint32_t *sources = circuit->sources + run.first_term;
    const uint32_t *values = circuit->narrow_values + run.first_term;
    const uint32_t *targets = circuit->targets + run.first_sum;
    uint64_t *slots = circuit->slots;
    if (run.width > 1) {
        const kf_slices slices = {run.count, run.length, sources, values, targets};
        context->kernels->multiply_slices(&context->plan, slots, &slices);
        return;
    }
    for (int64_t i = 0; i < run.count; i++) {
        kf_wide sum = 0; /* fewer than 2^31 terms below p^2, so its high word is below p */
#pragma GCC unroll 4
        for (int64_t k = i * run.length; k < (i + 1) * run.length; k++)
            sum += values[k] * slots[sources[k]];
        slots[targets[i]] =
            kf_reduce_words(&context->plan.field, (uint64_t)(sum >> 64), (uint64_t)sum);
    }
}

/* For length p <= 2^64: a sum is then below 2^64 p, and so needs two words and one reduction. Four
 * rows go at once, which keeps the multiplier busy and shares the loop's overhead. */
static void run_short_slices(const kf_field *field, const kf_circuit *circuit, kf_run run) {
    uint64_t *slots = circuit->slots;
    for (int64_t i = 0; i < run.count * KF_SLICE_ROWS; i += 4) {
        const int64_t lane = i % KF_SLICE_ROWS, first = run.first_term + (i - lane) * run.length;
        const uint32_t *sources = circuit->sources + first + lane;
        const uint64_t *values = circuit->wide_values + first + lane;
        kf_wide sums[4] = {0};
        for (int64_t k = 0; k < run.length * KF_SLICE_ROWS; k += KF_SLICE_ROWS)
#pragma GCC unroll 4
            for (int j = 0; j < 4; j++)
                sums[j] += (kf_wide)values[k + j] * slots[sources[k + j]];
#pragma GCC unroll 4
        for (int j = 0; j < 4; j++)
            slots[circuit->targets[run.first_sum + i + j]] = kf_divide_by_word(field, sums[j]);
    }
}

static void run_wide(const kf_context *context, const kf_circuit *circuit, kf_run run) {
    const kf_field field = context->plan.field;
    if (run.width > 1 && (uint64_t)run.length <= field.word_divisor) {
        run_short_slices(&field, circuit, run);
        return;
    }
    uint64_t *slots = circuit->slots;
    for (int64_t i = 0; i < run.count * run.width; i++) {
        const int64_t lane = i & (run.width - 1), first = run.first_term + (i - lane) * run.length;
        const uint32_t *sources = circuit->sources + first + lane;
        const uint64_t *values = circuit->wide_values + first + lane;
        kf_sum sum = {0};
#pragma GCC unroll 2
        for (int64_t k = 0; k < run.length * run.width; k += run.width)
            kf_sum_add(&sum, values[k], slots[sources[k]]);
        const uint64_t high = kf_reduce_words(&field, sum.carries, sum.high);
        slots[circuit->targets[run.first_sum + i]] =
            kf_divide_by_word(&field, (kf_wide)high << 64 | sum.low);
    }
}

typedef struct {
    const kf_context *context;
    const kf_circuit *circuit;
    int64_t first_run, end_run;
} runs_job;

/* Each task takes its share of every run. The shares rotate, as many runs have one slice. */
static void run_share(void *data, int index, int count) {
    const runs_job *job = data;
    for (int64_t r = job->first_run; r < job->end_run; r++) {
        kf_run run = job->circuit->runs[r];
        if (count > 1) {
            const int share = (int)((index + r) % count);
            const int64_t skipped = kf_share_start(run.count, 1, share, count);
            run.count = kf_share_start(run.count, 1, share + 1, count) - skipped;
            run.first_sum += skipped * run.width;
            run.first_term += skipped * run.width * run.length;
        }
        (job->circuit->wide_values ? run_wide : run_narrow)(job->context, job->circuit, run);
    }
}

static void read_outputs(const kf_circuit *circuit, uint64_t *out) {
    kf_move_words(out, circuit->slots + circuit->slot_count - circuit->outputs, circuit->outputs);
}

void kf_circuit_step(const kf_context *context, const kf_circuit *circuit, uint64_t *out,
                     const uint64_t *in) {
    const int64_t runs =
        circuit->level_count ? circuit->levels[circuit->level_count - 1].end_run : 0;
    kf_move_words(circuit->slots, in, circuit->inputs);
    run_share(&(runs_job){context, circuit, 0, runs}, 0, 1);
    read_outputs(circuit, out);
}

kf_status kf_circuit_apply(kf_context *context, const kf_circuit *circuit, uint64_t *out,
                           const uint64_t *in) {
    runs_job job = {context, circuit, 0, 0};
    kf_move_words(circuit->slots, in, circuit->inputs);
    for (int64_t level = 0; level < circuit->level_count; level++) {
        job.first_run = job.end_run;
        job.end_run = circuit->levels[level].end_run;
        /* The plan's cost is left out: the slots cross between caches, whatever the prime. */
        const int tasks = kf_task_count(context, (double)circuit->levels[level].work / 2);
        kf_pool_run(&context->monitor, tasks, run_share, &job);
    }
    read_outputs(circuit, out);
    return kf_monitor_advance(&context->monitor, circuit->work);
}
