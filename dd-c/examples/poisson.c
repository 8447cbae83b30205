/* -u'' = 1 with a step of 1, whose solution is i (N + 1 - i) / 2.
 *   cc poisson.c $(pkg-config --cflags --libs ddsolve) */

#include <dd_solve.h>
#include <stdio.h>

enum { N = 1000 };

int main(void) {
  static int32_t offsets[N + 1], columns[3 * N];
  static double values[3 * N], b[N], x[N];
  int32_t entries = 0;
  for (int32_t row = 0; row < N; row++) {
    for (int32_t column = row - 1; column <= row + 1; column++) {
      if (column < 0 || column == N) continue;
      columns[entries] = column;
      values[entries++] = column == row ? 2 : -1;
    }
    offsets[row + 1] = entries;
    b[row] = 1;
  }
  dd_matrix matrix = {.rows = N, .offsets = offsets, .columns = columns, .values = values, .index_bytes = 4};

  dd_options *options = dd_options_create();
  dd_solver *solver = NULL;
  double iterations;
  int has_failed = dd_options_set(options, "parts", "8") || dd_solver_create(&matrix, options, &solver) ||
                   dd_solver_solve(solver, b, NULL, x) || dd_solver_number(solver, "iterations", &iterations);
  if (has_failed) fprintf(stderr, "%s\n", dd_last_error());
  else printf("u(1) = %.3f after %g iterations\n", x[0], iterations);

  dd_solver_destroy(solver);
  dd_options_destroy(options);
  return has_failed;
}
