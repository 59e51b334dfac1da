/* The thresholds of packed bits. They affect speed alone, and costs are in processor cycles. */
#pragma once

/* A product keeps one line of sums for each of this many rows in L2, and packs this many words of
 * each of those rows at a time. Taller blocks share the cost of the tables among more rows. */
#ifndef KF_BITS_BLOCK_ROWS
#define KF_BITS_BLOCK_ROWS 2048
#endif
#ifndef KF_BITS_BLOCK_WORDS
#define KF_BITS_BLOCK_WORDS 192
#endif

/* To build the tables of 64 lines, to look one word up in them, and to add one line from L2. */
#ifndef KF_BITS_TABLE_CYCLES
#define KF_BITS_TABLE_CYCLES 800
#endif
#ifndef KF_BITS_LOOKUP_CYCLES
#define KF_BITS_LOOKUP_CYCLES 16
#endif
#ifndef KF_BITS_LINE_CYCLES
#define KF_BITS_LINE_CYCLES 4
#endif

/* A matrix is sparse when it has this many entries for each term of its sparse form. */
#ifndef KF_BITS_SPARSE_RATIO
#define KF_BITS_SPARSE_RATIO 4096
#endif

/* Wiedemann's method is tried when it has this many entries for each operation of a step. */
#ifndef KF_BITS_CHEAP_RATIO
#define KF_BITS_CHEAP_RATIO 30000
#endif

/* The order from which "auto" uses block Krylov, and the most vectors that it iterates at once. */
#ifndef KF_BITS_BLOCK_MIN_ORDER
#define KF_BITS_BLOCK_MIN_ORDER 2000
#endif
#ifndef KF_BITS_BLOCK_WIDTH
#define KF_BITS_BLOCK_WIDTH 256
#endif

/* The most iterates of several chains that LU-Krylov eliminates in one batch. */
#ifndef KF_BITS_CHAIN_BATCH
#define KF_BITS_CHAIN_BATCH 2048
#endif
