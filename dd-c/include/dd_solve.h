/* The C interface of dd-solve. cbindgen generates this file from dd-c/src. */

#ifndef DD_SOLVE_H
#define DD_SOLVE_H

#include <stdint.h>

// How a call has ended. Unless it is `DD_OK`, `dd_last_error` tells more.
typedef enum dd_status {
  // It has done its work.
  DD_OK = 0,
  // The solve has stopped above the tolerance or at a limit. The solution holds the best iterate.
  DD_NOT_CONVERGED = 1,
  // An argument or an option is at fault. The handle is as it was.
  DD_BAD_INPUT = 2,
  // The method would not fit in memory.
  DD_OUT_OF_MEMORY = 3,
  // The library is at fault. The handle can only be destroyed.
  DD_INTERNAL_ERROR = 4,
} dd_status;

// The options of a solver, with the names of the command's. A solver takes them when it is created.
typedef struct dd_options dd_options;

// A method that is set up for one matrix. Threads that share it take turns.
//
// Each of its vectors has a value for each of this process's rows, of the same kind as the matrix's values.
typedef struct dd_solver dd_solver;

// A sparse matrix in compressed rows. The library copies what it needs, and changes nothing.
//
// Columns may be unsorted, and repeated entries are summed. With several processes, each gives a run of rows in the order of the
// ranks, with the column numbers of the whole matrix.
typedef struct dd_matrix {
  // The number of rows.
  int64_t rows;
  // Where each row starts among the entries, and then where the last one ends: `rows + 1` indices.
  const void *offsets;
  // The column of each entry.
  const void *columns;
  // The value of each entry: a `double`, or a pair of them if the matrix is complex.
  const void *values;
  // The size of an index: 4 for `int32_t`, or 8 for `int64_t`.
  int index_bytes;
  // What offsets and columns count from: 0 as in C, or 1 as in Fortran.
  int index_base;
  // 1 if the values are complex, and else 0.
  int is_complex;
} dd_matrix;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// New options, which ask for the default method.
struct dd_options *dd_options_create(void);

// Sets an option to a word or a number, such as "rtol" to "1e-10".
//
// # Safety
// Each pointer is null or valid.
enum dd_status dd_options_set(struct dd_options *options, const char *name, const char *value);

// Sets an option whose value is an array, such as "coordinates". The `values` are doubles, or pairs of them if `is_complex`
// is 1, and run column after column. They are copied.
//
// # Safety
// Each pointer is null or valid, and there are `rows` times `columns` values.
enum dd_status dd_options_set_table(struct dd_options *options,
                                    const char *name,
                                    int64_t rows,
                                    int64_t columns,
                                    const void *values,
                                    int is_complex);

// Sets the discrete gradient of edge elements: a real matrix with a row for each unknown, and a column for each of the `vertices`.
//
// # Safety
// Each pointer is null or valid.
enum dd_status dd_options_set_gradient(struct dd_options *options,
                                       const struct dd_matrix *gradient,
                                       int64_t vertices);

// The name of each option that `dd_options_set` takes, for `index` from 0 on. After the last it is null.
const char *dd_option_name(int index);

// Frees the options. Null is allowed.
//
// # Safety
// Nothing uses the handle during or after this call.
void dd_options_destroy(struct dd_options *options);

// Sets a solver up for `matrix`, and puts its handle in `solver`, or null if that fails. Null `options` are the defaults.
//
// # Safety
// Each pointer is null or valid.
enum dd_status dd_solver_create(const struct dd_matrix *matrix,
                                const struct dd_options *options,
                                struct dd_solver **solver);

// As `dd_solver_create`, on the MPI communicator with the Fortran handle `comm`. `dd_solver_create_mpi` in dd_solve_mpi.h takes
// an `MPI_Comm`. All of its processes must make each call on this solver, and must destroy it before MPI ends.
//
// # Safety
// Each pointer is null or valid, and so is the communicator.
enum dd_status dd_solver_create_on(int comm,
                                   const struct dd_matrix *matrix,
                                   const struct dd_options *options,
                                   struct dd_solver **solver);

// Solves A `x` = `b`, from the guess `start`, or from zero if that is null. The three may be the same array.
//
// # Safety
// Each pointer is null or valid.
enum dd_status dd_solver_solve(struct dd_solver *solver, const void *b, const void *start, void *x);

// Takes new values on the same pattern. If `lazily` is 1, the old preconditioner serves until a new one would be cheaper.
//
// # Safety
// Each pointer is null or valid.
enum dd_status dd_solver_update(struct dd_solver *solver,
                                const struct dd_matrix *matrix,
                                int lazily);

// Applies the preconditioner once to `r`, and puts the result in `z`. It is linear, and symmetric if "krylov" is "cg".
//
// # Safety
// Each pointer is null or valid.
enum dd_status dd_solver_precondition(struct dd_solver *solver,
                                      const void *r,
                                      void *z);

// The report of the last solve as JSON, or null if there is none. It is valid until this thread asks for another.
//
// # Safety
// The handle is null or live.
const char *dd_solver_report(const struct dd_solver *solver);

// Puts a number of that report, such as "iterations" or "relative_residual", in `value`.
//
// # Safety
// Each pointer is null or valid.
enum dd_status dd_solver_number(const struct dd_solver *solver, const char *field, double *value);

// Frees the solver. Null is allowed.
//
// # Safety
// Nothing uses the handle during or after this call.
void dd_solver_destroy(struct dd_solver *solver);

// The message of this thread's last call that has failed. It is valid until the next one fails.
const char *dd_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* DD_SOLVE_H */
