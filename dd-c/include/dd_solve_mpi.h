/* dd-solve on an MPI communicator. The library must be installed with --features mpi. */

#ifndef DD_SOLVE_MPI_H
#define DD_SOLVE_MPI_H

#include <mpi.h>

#include "dd_solve.h"

/* As dd_solver_create, on the processes of comm. Each gives its own rows, and all must make each call. */
static inline dd_status dd_solver_create_mpi(MPI_Comm comm, const dd_matrix *matrix, const dd_options *options,
                                             dd_solver **solver) {
  return dd_solver_create_on((int)MPI_Comm_c2f(comm), matrix, options, solver);
}

#endif
