/* Each rank gives its rows of -u'' = 1, and gets its part of the exact solution. A fault on one reaches all. */

#include <assert.h>
#include <dd_solve_mpi.h>
#include <math.h>
#include <stddef.h>

enum { OWN = 500 };

int main(int argc, char **argv) {
  static int64_t offsets[OWN + 1], columns[3 * OWN];
  static double values[3 * OWN], b[OWN], x[OWN];
  dd_matrix matrix = {OWN, offsets, columns, values, 8, 0, 0};
  dd_solver *solver;
  int rank, size, entries = 0;

  assert(dd_solver_create_on(0, &matrix, NULL, &solver) == DD_BAD_INPUT);
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  for (int i = 0, row = rank * OWN; i < OWN; i++, row++) {
    for (int column = row - 1; column <= row + 1; column++) {
      if (column < 0 || column == size * OWN) continue;
      columns[entries] = column;
      values[entries++] = column == row ? 2 : -1;
    }
    offsets[i + 1] = entries;
    b[i] = 1;
  }
  assert(dd_solver_create_mpi(MPI_COMM_NULL, &matrix, NULL, &solver) == DD_BAD_INPUT);
  assert(dd_solver_create_mpi(MPI_COMM_WORLD, &matrix, NULL, &solver) == DD_OK);
  assert(dd_solver_solve(solver, rank ? b : NULL, NULL, x) == DD_BAD_INPUT);
  assert(dd_solver_solve(solver, b, NULL, x) == DD_OK);
  for (int i = 0, k = rank * OWN + 1; i < OWN; i++, k++) assert(fabs(2 * x[i] / k / (size * OWN + 1 - k) - 1) < 1e-6);
  dd_solver_destroy(solver);
  return MPI_Finalize();
}
