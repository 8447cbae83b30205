/* dd-solve as a PETSc preconditioner: call PCSetDDSolve(pc).
 *
 * It takes the block size, the null space and the near-null space from the matrix, and follows its values. Under CG or
 * MINRES it is symmetric. An option such as -pc_dd_method oras goes to the solver.
 *
 * This file is compiled with your program, so it serves any PETSc from 3.18 on whose scalars are of double precision. */

#ifndef DD_SOLVE_PETSC_H
#define DD_SOLVE_PETSC_H

#include <petscksp.h>

#include "dd_solve.h"

#if !defined(PETSC_USE_REAL_DOUBLE)
#error "dd-solve needs a PETSc in double precision"
#endif

typedef struct {
  dd_solver *solver;
  int symmetry; /* 0 for none, 1 for CG, 2 for MINRES */
  PetscBool has_new_values;
} DDSolveShell;

#define DDSolveCall(call) PetscCheck((call) == DD_OK, PETSC_COMM_SELF, PETSC_ERR_LIB, "dd-solve: %s", dd_last_error())

static inline PetscErrorCode DDSolveSetVectors(dd_options *options, const char *name, MatNullSpace space, PetscInt rows) {
  PetscBool has_constant;
  PetscInt count;
  const Vec *vectors;
  PetscScalar *table;

  if (!space) return 0;
  PetscCall(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  const PetscInt columns = count + (has_constant ? 1 : 0);
  if (!columns) return 0;
  PetscCall(PetscMalloc1((size_t)rows * columns, &table));
  for (PetscInt k = 0; k < count; k++) {
    const PetscScalar *values;
    PetscCall(VecGetArrayRead(vectors[k], &values));
    PetscCall(PetscArraycpy(table + (size_t)k * rows, values, rows));
    PetscCall(VecRestoreArrayRead(vectors[k], &values));
  }
  for (PetscInt i = 0; has_constant && i < rows; i++) table[(size_t)count * rows + i] = 1;
  DDSolveCall(dd_options_set_table(options, name, rows, columns, table, PetscDefined(USE_COMPLEX)));
  return PetscFree(table);
}

static inline PetscErrorCode DDSolveSetOptions(PC pc, Mat matrix, PetscInt rows, dd_options *options) {
  char key[64], value[256];
  const char *prefix;
  PetscInt block_size;
  MatNullSpace space;

  DDSolveCall(dd_options_set(options, "linear", "true"));
  PetscCall(MatGetBlockSize(matrix, &block_size));
  PetscCall(PetscSNPrintf(value, sizeof value, "%" PetscInt_FMT, block_size));
  if (block_size > 1) DDSolveCall(dd_options_set(options, "block_size", value));
  PetscCall(MatGetNullSpace(matrix, &space));
  PetscCall(DDSolveSetVectors(options, "null_space", space, rows));
  PetscCall(MatGetNearNullSpace(matrix, &space));
  PetscCall(DDSolveSetVectors(options, "near_null_space", space, rows));
  PetscCall(PCGetOptionsPrefix(pc, &prefix));
  for (int k = 0; dd_option_name(k); k++) {
    PetscBool is_given;
    PetscCall(PetscSNPrintf(key, sizeof key, "-pc_dd_%s", dd_option_name(k)));
    PetscCall(PetscOptionsGetString(NULL, prefix, key, value, sizeof value, &is_given));
    if (is_given) DDSolveCall(dd_options_set(options, dd_option_name(k), value[0] ? value : "true"));
  }
  return 0;
}

static inline PetscErrorCode DDSolveCreate(PC pc, Mat matrix, const dd_matrix *rows, DDSolveShell *shell) {
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PetscMPIInt size;
  dd_status status = DD_BAD_INPUT;

  PetscCallMPI(MPI_Comm_size(comm, &size));
  /* Boundary rows that were only zeroed leave a matrix unsymmetric, though CG may still run on it. */
  for (int is_symmetric = shell->symmetry > 0; is_symmetric >= 0 && status == DD_BAD_INPUT; is_symmetric--) {
    dd_options *options = dd_options_create();
    if (is_symmetric) DDSolveCall(dd_options_set(options, "krylov", shell->symmetry == 1 ? "cg" : "minres"));
    PetscCall(DDSolveSetOptions(pc, matrix, (PetscInt)rows->rows, options));
    status = size == 1 ? dd_solver_create(rows, options, &shell->solver)
                       : dd_solver_create_on((int)MPI_Comm_c2f(comm), rows, options, &shell->solver);
    dd_options_destroy(options);
  }
  DDSolveCall(status);
  return 0;
}

/* Hands over the present values, or makes a solver if there is none for their pattern. */
static inline PetscErrorCode DDSolveTakeMatrix(PC pc, DDSolveShell *shell) {
  Mat given, whole, own;
  PetscBool is_aij, is_done;
  PetscInt count;
  const PetscInt *offsets, *columns;
  const PetscScalar *values;

  PetscCall(PCGetOperators(pc, NULL, &given));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)given, &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  whole = given;
  if (!is_aij) PetscCall(MatConvert(given, MATAIJ, MAT_INITIAL_MATRIX, &whole));
  PetscCall(MatAIJGetLocalMat(whole, &own));
  PetscCall(MatGetRowIJ(own, 0, PETSC_FALSE, PETSC_FALSE, &count, &offsets, &columns, &is_done));
  PetscCall(MatSeqAIJGetArrayRead(own, &values));
  const dd_matrix rows = {count, offsets, columns, values, sizeof(PetscInt), 0, PetscDefined(USE_COMPLEX)};
  if (!shell->solver || dd_solver_update(shell->solver, &rows, 0) != DD_OK) {
    dd_solver_destroy(shell->solver);
    shell->solver = NULL;
    PetscCall(DDSolveCreate(pc, given, &rows, shell));
  }
  shell->has_new_values = PETSC_FALSE;
  PetscCall(MatSeqAIJRestoreArrayRead(own, &values));
  PetscCall(MatRestoreRowIJ(own, 0, PETSC_FALSE, PETSC_FALSE, &count, &offsets, &columns, &is_done));
  if (!is_aij) PetscCall(MatDestroy(&whole));
  return MatDestroy(&own);
}

/* The work waits for the first product, since only a solve tells which iteration this serves. */
static inline PetscErrorCode DDSolveSetUp(PC pc) {
  DDSolveShell *shell;

  PetscCall(PCShellGetContext(pc, &shell));
  shell->has_new_values = PETSC_TRUE;
  return 0;
}

static inline PetscErrorCode DDSolvePreSolve(PC pc, KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x) {
  DDSolveShell *shell;
  PetscBool is_cg, is_minres;

  PetscCall(PCShellGetContext(pc, &shell));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &is_cg, KSPCG, KSPCR, KSPGROPPCG, KSPPIPECG, KSPPIPECR, ""));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &is_minres, KSPMINRES, KSPSYMMLQ, ""));
  const int symmetry = is_cg ? 1 : is_minres ? 2 : 0;
  if (symmetry != shell->symmetry) {
    dd_solver_destroy(shell->solver);
    shell->solver = NULL;
  }
  shell->symmetry = symmetry;
  return 0;
}

static inline PetscErrorCode DDSolveApply(PC pc, Vec r, Vec z) {
  DDSolveShell *shell;
  const PetscScalar *residual;
  PetscScalar *step;

  PetscCall(PCShellGetContext(pc, &shell));
  if (!shell->solver || shell->has_new_values) PetscCall(DDSolveTakeMatrix(pc, shell));
  PetscCall(VecGetArrayRead(r, &residual));
  PetscCall(VecGetArrayWrite(z, &step));
  DDSolveCall(dd_solver_precondition(shell->solver, residual, step));
  PetscCall(VecRestoreArrayWrite(z, &step));
  return VecRestoreArrayRead(r, &residual);
}

static inline PetscErrorCode DDSolveDestroy(PC pc) {
  DDSolveShell *shell;

  PetscCall(PCShellGetContext(pc, &shell));
  dd_solver_destroy(shell->solver);
  return PetscFree(shell);
}

/* Makes pc a PCSHELL that applies dd-solve's preconditioner. */
static inline PetscErrorCode PCSetDDSolve(PC pc) {
  DDSolveShell *shell;

  /* This ends any earlier shell. */
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PetscNew(&shell));
  PetscCall(PCShellSetContext(pc, shell));
  PetscCall(PCShellSetSetUp(pc, DDSolveSetUp));
  PetscCall(PCShellSetPreSolve(pc, DDSolvePreSolve));
  PetscCall(PCShellSetApply(pc, DDSolveApply));
  PetscCall(PCShellSetDestroy(pc, DDSolveDestroy));
  return PCShellSetName(pc, "dd-solve");
}

#endif
