/* A value of type `lanes` holds one number for each of LANES cells. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifndef LANES
#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#else
#define LANES 2
#endif
#endif

typedef double lanes __attribute__((vector_size(8 * LANES)));
typedef __typeof__((lanes){0} < (lanes){0}) mask;

#define HELPER static inline __attribute__((always_inline, unused))
#define EACH_LANE for (int lane = 0; lane < LANES; ++lane)
#define WIDE(x) ((x) - (lanes){0})
#define ON_LANES(expression, a, b) \
  ({ lanes x = a, y = b, z; (void)y; EACH_LANE z[lane] = expression; z; })

HELPER lanes choose(mask is, lanes a, lanes b) { return (lanes)(((mask)a & is) | ((mask)b & ~is)); }
/* Like C's fmin and fmax, these pass over a NaN. */
HELPER lanes lanes_fmin(lanes a, lanes b) { return choose((a < b) | (b != b), a, b); }
HELPER lanes lanes_fmax(lanes a, lanes b) { return choose((a > b) | (b != b), a, b); }
HELPER lanes lanes_fabs(lanes a) { return (lanes)((mask)a & INT64_MAX); }

HELPER lanes lanes_sqrt(lanes a) {
  union { lanes all; double each[LANES]; } root = {a};
#pragma omp simd simdlen(LANES)
  EACH_LANE root.each[lane] = sqrt(root.each[lane]);
  return root.all;
}

/* A field has `stride` numbers a node, of which `width` are wanted, and `nodes` nodes a cell. */
HELPER void gather(lanes *restrict local, const double *restrict field, const int32_t *dofmap,
                   const int64_t *cells, int nodes, int stride, int width) {
  EACH_LANE {
    const int32_t *row = dofmap + cells[lane] * nodes;
#pragma GCC unroll 4
    for (int node = 0; node < nodes; ++node)
#pragma GCC unroll 4
      for (int k = 0; k < width; ++k)
        ((double *)local)[(node * stride + k) * LANES + lane] =
            field[(int64_t)row[node] * stride + k];
  }
}

HELPER void scatter(double *restrict sums, const lanes *restrict local, const int32_t *dofmap,
                    const int64_t *cells, int filled, int nodes, int width) {
  for (int lane = 0; lane < filled; ++lane) {
    const int32_t *row = dofmap + cells[lane] * nodes;
#pragma GCC unroll 4
    for (int node = 0; node < nodes; ++node)
#pragma GCC unroll 4
      for (int k = 0; k < width; ++k)
        sums[(int64_t)row[node] * width + k] +=
            ((const double *)local)[(node * width + k) * LANES + lane];
  }
}

HELPER void add_up(double *sum, const lanes *local, int filled) {
  for (int lane = 0; lane < filled; ++lane) *sum += (*local)[lane];
}

/* One tensor of `size` entries after another, a cell at a time. */
HELPER void separate(double *restrict tensors, const lanes *restrict local, int filled, int size) {
  for (int64_t entry = 0; entry < size; ++entry)
    for (int lane = 0; lane < filled; ++lane) tensors[lane * size + entry] = local[entry][lane];
}
