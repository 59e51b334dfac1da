/* Times one call of M4RI: m4ri_driver CALL PARAMETER ROWS COLUMNS. The matrices come on standard
 * input, as rows of whole words. It prints the seconds, and the number of ones or the rank. */
#include <m4ri/m4ri.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

static mzd_t *read_matrix(int rows, int columns) {
    mzd_t *m = mzd_init(rows, columns);
    for (int i = 0; i < rows; i++)
        if (fread(mzd_row(m, i), sizeof(word), m->width, stdin) != (size_t)m->width)
            exit(1);
    return m;
}

static long count_ones(mzd_t *m) {
    long count = 0;
    for (int i = 0; i < m->nrows; i++)
        for (int w = 0; w < m->width; w++)
            count += __builtin_popcountll(mzd_row(m, i)[w]);
    return count;
}

int main(int count, char **arguments) {
    if (count != 5)
        return 1;
    const char *call = arguments[1];
    const int parameter = atoi(arguments[2]), rows = atoi(arguments[3]),
              columns = atoi(arguments[4]);
    const int is_product = strncmp(call, "mul", 3) == 0, full = strncmp(call, "rref", 4) == 0;
    mzd_t *a = read_matrix(rows, columns), *b = is_product ? read_matrix(rows, columns) : NULL;
    long rank = 0;
    const double start = seconds();
    if (strcmp(call, "mul") == 0)
        a = mzd_mul(NULL, a, b, parameter);
    else if (strcmp(call, "rank-ple") == 0)
        rank = mzd_ple(a, mzp_init(rows), mzp_init(columns), parameter);
    else if (strcmp(call, "rref-pluq") == 0)
        rank = mzd_echelonize_pluq(a, full);
    else
        rank = mzd_echelonize_m4ri(a, full, parameter);
    const double elapsed = seconds() - start;
    printf("%.6f %ld\n", elapsed, is_product || full ? count_ones(a) : rank);
}
