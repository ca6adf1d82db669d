/* The steps of a kd-tree's priority search: finding the next leaf, and scanning it in two stages.
 *
 * One search is a chain of cache misses and of branches that cannot be guessed. So a batch of
 * searches takes each step together: one's next read is fetched while the others work, and where it
 * would branch, it stays in a set or drops out. No search affects another's result. */
#ifndef STYLEBENCH_TREE_SEARCH_H
#define STYLEBENCH_TREE_SEARCH_H

#include "vectors.h"

#define SB_MAX_DIMS 2048
#define SB_BATCH SB_BLOCK
#define SB_AHEAD 4
/* Past this many entries a queue turns into a stack, which grows by one entry a tree level. */
#define SB_QUEUE 1024
#define SB_HEAD (SB_BLOCK * SB_BOX)
#define SB_NO_NODE INT32_MAX

/* A node's box is SB_BOX lows and then SB_BOX highs. A leaf's head is the block of its vectors'
 * first SB_BOX dimensions, which rule out nearly all of them. Each vector's other dimensions are a
 * row of `tails`, `tail` long. */
typedef struct {
    const int16_t *boxes, *heads, *tails;
    int32_t leaves, levels, tail;
} sb_tree;

typedef struct __attribute__((aligned(64))) {
    int32_t best[SB_BATCH];             /* the squared distance to beat */
    int32_t found[SB_BATCH];            /* leaf × SB_BLOCK + slot, or -1 */
    int32_t reach[SB_BATCH];            /* boxes that are this far are passed over */
    int32_t waiting[SB_BATCH];          /* entries in the queue */
    int32_t leaves[SB_AHEAD][SB_BATCH]; /* listed, and not yet scanned */
    int32_t node[SB_BATCH], gaps[SB_BATCH][2];
    uint32_t hopeful[SB_BATCH];         /* a bit for each of `sums` that is under `best` */
    int32_t sums[SB_BATCH][SB_BLOCK];
    int16_t heads[SB_BATCH][SB_BOX], tails[SB_BATCH * SB_MAX_DIMS]; /* of the queries */
    /* Entries are gap << 32 | node, in no order. Unused ones among the first SB_BLOCK are huge. */
    int64_t queue[SB_BATCH][SB_QUEUE + 56];
} sb_batch;

/* A bit for each search of a batch. */
typedef uint32_t sb_set;

typedef struct {
    /* Put the next leaf of each search into `leaves[place]`. Return the searches that have one. */
    sb_set (*list)(const sb_tree *tree, sb_batch *batch, sb_set searches, int place);
    /* Compare with that leaf's head. Return the searches that it leaves some hope. */
    sb_set (*sift)(const sb_tree *tree, sb_batch *batch, sb_set searches, int place);
    /* Add the tails. Finding a point under `best` lowers that, and `reach` to slack × `best`. */
    void (*finish)(const sb_tree *tree, sb_batch *batch, sb_set searches, int place, double slack);
} sb_steps;

/* What differs between the vector paths. */
typedef struct {
    /* Squared distances from q to two boxes. */
    void (*boxes)(const int16_t *q, const int16_t *boxes, int32_t *gaps);
    /* Squared distances from q to a head's vectors. */
    void (*head)(const int16_t *q, const int16_t *head, int32_t *sums);
    int32_t (*distance)(const int16_t *a, const int16_t *b, int n);
    /* A bit for each of SB_BLOCK numbers that is under `value`. */
    uint32_t (*below)(const int32_t *block, int32_t value);
} sb_tree_arithmetic;

static inline void sb_clear_batch(sb_batch *batch) { memset(batch, 0, offsetof(sb_batch, sums)); }

static inline void sb_begin_search(sb_batch *batch, int i, int32_t bound) {
    batch->best[i] = batch->reach[i] = bound;
    batch->found[i] = -1;
    for (int n = 0; n < SB_BLOCK; n++) batch->queue[i][n] = INT64_MAX;
    batch->queue[i][0] = 1, batch->waiting[i] = 1;
}

SB_INLINE int64_t sb_replace_least(int64_t *entries, int count, int64_t other) {
    int64_t least = INT64_MAX;
    for (int n = 0; n < count; n++) least = SB_MIN(least, entries[n]);
    for (int n = 0; n < count; n++) entries[n] = entries[n] == least ? other : entries[n];
    return least;
}

/* Most queues are so short that reading all of one is quicker than a heap's branches. */
SB_INLINE int64_t sb_pop(int64_t *queue, int count) {
    int64_t last = queue[count - 1], taken = last;
    if (count <= SB_BLOCK)
        taken = sb_replace_least(queue, SB_BLOCK, last);
    else if (count <= SB_QUEUE)
        taken = sb_replace_least(queue, count, last);
    queue[count - 1] = INT64_MAX;
    return taken;
}

/* Move to the nearest queued node. If that is out of reach, so are the rest. */
SB_INLINE void sb_resume(const sb_tree *tree, sb_batch *restrict b, sb_set searches) {
    int64_t entries[SB_BATCH];
    SB_EACH_BIT(i, searches) entries[i] = sb_pop(b->queue[i], b->waiting[i]);
    SB_EACH_BIT(i, searches) {
        int32_t node = (int32_t)entries[i], beyond = entries[i] >> 32 >= b->reach[i];
        int32_t left = b->waiting[i] - 1;
        sb_prefetch(tree->boxes + (ptrdiff_t)node * 4 * SB_BOX, 8 * SB_BOX);
        b->node[i] = node | (-beyond & SB_NO_NODE);
        b->waiting[i] = left & ((beyond & (left < SB_QUEUE)) - 1);
    }
}

/* Move to the nearer child and queue the other, if they are in reach. Return the searches that
 * can descend further. */
SB_INLINE sb_set sb_descend(sb_tree_arithmetic with, const sb_tree *tree, sb_batch *restrict b,
                            sb_set searches) {
    int64_t entries[SB_BATCH];
    int32_t slots[SB_BATCH];
    SB_EACH_BIT(i, searches) {
        ptrdiff_t children = 2 * (ptrdiff_t)b->node[i];
        sb_prefetch(tree->boxes + children * 4 * SB_BOX, 16 * SB_BOX);
        with.boxes(b->heads[i], tree->boxes + children * 2 * SB_BOX, b->gaps[i]);
    }
    for (int i = 0; i < SB_BATCH; i++) {
        int32_t node = b->node[i], reach = b->reach[i];
        int32_t first = b->gaps[i][0], second = b->gaps[i][1], far = SB_MAX(first, second);
        int32_t child = 2 * (uint32_t)node + (second < first);
        int32_t next = SB_MIN(first, second) < reach ? child : SB_NO_NODE;
        entries[i] = (int64_t)(far < reach ? far : INT32_MAX) << 32 | (uint32_t)(child ^ 1);
        slots[i] = b->waiting[i];
        b->waiting[i] += (node < tree->leaves) & (far < reach);
        b->node[i] = node < tree->leaves ? next : node;
    }
    sb_set further = with.below(b->node, tree->leaves);
    SB_EACH_BIT(i, searches) b->queue[i][slots[i]] = entries[i];
    return further;
}

SB_INLINE sb_set sb_list(sb_tree_arithmetic with, sb_tree tree, sb_batch *restrict b,
                         sb_set searches, int place) {
    sb_set listed = 0;
    for (int i = 0; i < SB_BATCH; i++) b->node[i] = SB_NO_NODE;
    while ((searches &= ~listed & ~with.below(b->waiting, 1))) {
        sb_resume(&tree, b, searches);
        sb_set descending = with.below(b->node, tree.leaves);
        while (descending) descending = sb_descend(with, &tree, b, descending);
        listed = with.below(b->node, SB_NO_NODE);
    }
    for (int i = 0; i < SB_BATCH; i++) {
        /* The leaves on the deepest level come first. */
        int32_t leaf = b->node[i] - (1 << tree.levels);
        b->leaves[place][i] = b->node[i] == SB_NO_NODE ? 0 : leaf + (leaf < 0 ? tree.leaves : 0);
    }
    return listed;
}

SB_INLINE const int16_t *sb_tail(const sb_tree *tree, int32_t leaf, int slot) {
    return tree->tails + ((ptrdiff_t)leaf * SB_BLOCK + slot) * tree->tail;
}

SB_INLINE sb_set sb_sift(sb_tree_arithmetic with, sb_tree tree, sb_batch *restrict b,
                         sb_set searches, int place) {
    const int32_t *leaves = b->leaves[place], *next = b->leaves[(place + 1) % SB_AHEAD];
    sb_set hopeful = 0;
    SB_EACH_BIT(i, searches) {
        sb_prefetch(tree.heads + (ptrdiff_t)next[i] * SB_HEAD, SB_HEAD * sizeof *tree.heads);
        with.head(b->heads[i], tree.heads + (ptrdiff_t)leaves[i] * SB_HEAD, b->sums[i]);
        b->hopeful[i] = with.below(b->sums[i], b->best[i]);
        hopeful |= (sb_set)(b->hopeful[i] != 0) << i;
    }
    SB_EACH_BIT(i, tree.tail ? hopeful : 0)
        SB_EACH_BIT(slot, b->hopeful[i])
            sb_prefetch(sb_tail(&tree, leaves[i], slot), tree.tail * sizeof *tree.tails);
    return hopeful;
}

SB_INLINE void sb_finish(sb_tree_arithmetic with, sb_tree tree, sb_batch *restrict b,
                         sb_set searches, int place, double slack) {
    const int32_t *leaves = b->leaves[place];
    SB_EACH_BIT(i, tree.tail ? searches : 0)
        SB_EACH_BIT(slot, b->hopeful[i])
            b->sums[i][slot] += with.distance(b->tails + i * tree.tail,
                                              sb_tail(&tree, leaves[i], slot), tree.tail);
    SB_EACH_BIT(i, searches) {
        int32_t least = INT32_MAX;
        for (int slot = 0; slot < SB_BLOCK; slot++) least = SB_MIN(least, b->sums[i][slot]);
        if (least >= b->best[i]) continue;
        b->found[i] = leaves[i] * SB_BLOCK + __builtin_ctz(with.below(b->sums[i], least + 1));
        b->best[i] = least, b->reach[i] = (int32_t)(least * slack);
    }
}

#define SB_STEP_OF const sb_tree *tree, sb_batch *batch, sb_set searches, int place
#define SB_STEPS(path, target, ...)                                                         \
    target static sb_set sb_list_##path(SB_STEP_OF) {                                       \
        return sb_list((sb_tree_arithmetic){__VA_ARGS__}, *tree, batch, searches, place);   \
    }                                                                                       \
    target static sb_set sb_sift_##path(SB_STEP_OF) {                                       \
        return sb_sift((sb_tree_arithmetic){__VA_ARGS__}, *tree, batch, searches, place);   \
    }                                                                                       \
    target static void sb_finish_##path(SB_STEP_OF, double slack) {                         \
        sb_finish((sb_tree_arithmetic){__VA_ARGS__}, *tree, batch, searches, place, slack); \
    }

static inline void sb_boxes(const int16_t *q, const int16_t *boxes, int32_t *gaps) {
    for (int side = 0; side < 2; side++, boxes += 2 * SB_BOX) {
        int32_t sum = 0;
        /* Once unrolled, the loop would not be vectorised. */
#pragma GCC unroll 1
        for (int i = 0; i < SB_BOX; i++) {
            int16_t low = boxes[i], high = boxes[SB_BOX + i], raised = SB_MAX(q[i], low);
            int16_t gap = q[i] - SB_MIN(raised, high);
            sum += gap * gap;
        }
        gaps[side] = sum;
    }
}

static inline uint32_t sb_below(const int32_t *block, int32_t value) {
    /* A shift by each number's place would not vectorise. */
#define SB_BITS(n) 1u << (n), 2u << (n), 4u << (n), 8u << (n)
    static const uint32_t each[SB_BLOCK] = {SB_BITS(0),  SB_BITS(4),  SB_BITS(8),  SB_BITS(12),
                                            SB_BITS(16), SB_BITS(20), SB_BITS(24), SB_BITS(28)};
    uint32_t bits = 0;
    for (int i = 0; i < SB_BLOCK; i++) bits |= each[i] & -(uint32_t)(block[i] < value);
    return bits;
}

static inline void sb_head(const int16_t *q, const int16_t *head, int32_t *restrict sums) {
    memset(sums, 0, SB_BLOCK * sizeof *sums);
    for (int d = 0; d < SB_BOX; d += 2, head += 2 * SB_BLOCK)
        for (int i = 0; i < SB_BLOCK; i++) {
            int16_t u = q[d] - head[2 * i], v = q[d + 1] - head[2 * i + 1];
            sums[i] += u * u + v * v;
        }
}

SB_STEPS(portable, , sb_boxes, sb_head, sb_distance, sb_below)

#ifdef SB_AVX2
SB_AVX2 static inline void sb_boxes_avx2(const int16_t *q, const int16_t *boxes, int32_t *gaps) {
    __m256i point = SB_LOAD(q), squares[2];
    for (int side = 0; side < 2; side++, boxes += 2 * SB_BOX) {
        __m256i raised = _mm256_max_epi16(point, SB_LOAD(boxes));
        __m256i d = _mm256_sub_epi16(point, _mm256_min_epi16(raised, SB_LOAD(boxes + SB_BOX)));
        squares[side] = _mm256_madd_epi16(d, d);
    }
    __m256i both = _mm256_add_epi32(_mm256_unpacklo_epi32(squares[0], squares[1]),
                                    _mm256_unpackhi_epi32(squares[0], squares[1]));
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(both), _mm256_extracti128_si256(both, 1));
    _mm_storel_epi64((__m128i *)gaps, _mm_add_epi32(half, _mm_unpackhi_epi64(half, half)));
}

SB_AVX2 static inline uint32_t sb_below_avx2(const int32_t *block, int32_t value) {
    uint32_t bits = 0;
    for (int k = 0; k < SB_BLOCK; k += 8) {
        __m256i under = _mm256_cmpgt_epi32(_mm256_set1_epi32(value), SB_LOAD(block + k));
        bits |= (uint32_t)_mm256_movemask_ps(_mm256_castsi256_ps(under)) << k;
    }
    return bits;
}

SB_AVX2 static inline void sb_head_avx2(const int16_t *q, const int16_t *head, int32_t *sums) {
    __m256i totals[4] = {0};
    for (int d = 0; d < SB_BOX; d += 2, head += 2 * SB_BLOCK) {
        __m256i pair = _mm256_set1_epi32(sb_pair(q + d));
        for (int k = 0; k < 4; k++) {
            __m256i gap = _mm256_sub_epi16(pair, SB_LOAD(head + 16 * k));
            totals[k] = _mm256_add_epi32(totals[k], _mm256_madd_epi16(gap, gap));
        }
    }
    for (int k = 0; k < 4; k++) _mm256_storeu_si256((__m256i *)sums + k, totals[k]);
}

SB_AVX512 static inline uint32_t sb_below_avx512(const int32_t *block, int32_t value) {
    __m512i limit = _mm512_set1_epi32(value);
    return _mm512_kunpackw(_mm512_cmplt_epi32_mask(_mm512_loadu_si512(block + 16), limit),
                           _mm512_cmplt_epi32_mask(_mm512_loadu_si512(block), limit));
}

SB_AVX512 static inline void sb_head_avx512(const int16_t *q, const int16_t *head, int32_t *sums) {
    __m512i totals[2] = {0};
    for (int d = 0; d < SB_BOX; d += 2, head += 2 * SB_BLOCK) {
        __m512i pair = _mm512_set1_epi32(sb_pair(q + d));
        for (int k = 0; k < 2; k++) {
            __m512i gap = _mm512_sub_epi16(pair, _mm512_loadu_si512(head + 32 * k));
            totals[k] = _mm512_add_epi32(totals[k], _mm512_madd_epi16(gap, gap));
        }
    }
    for (int k = 0; k < 2; k++) _mm512_storeu_si512(sums + 16 * k, totals[k]);
}

SB_STEPS(avx2, SB_AVX2, sb_boxes_avx2, sb_head_avx2, sb_distance_avx2, sb_below_avx2)
SB_STEPS(avx512, SB_AVX512, sb_boxes_avx2, sb_head_avx512, sb_distance_avx2, sb_below_avx512)
#endif

static inline sb_steps sb_choose_steps(int path) {
#ifdef SB_AVX2
    if (path == 1) return (sb_steps){sb_list_avx2, sb_sift_avx2, sb_finish_avx2};
    if (path == 2) return (sb_steps){sb_list_avx512, sb_sift_avx512, sb_finish_avx512};
#endif
    return (sb_steps){sb_list_portable, sb_sift_portable, sb_finish_portable};
}

#endif
