/* A PETSc program that takes dd-solve's preconditioner by one call, on any number of ranks.
 *   mpicc with_petsc.c $(pkg-config --cflags --libs ddsolve PETSc) */

#include <dd_solve_petsc.h>

int main(int argc, char **argv) {
  const PetscInt n = 10000;
  PetscInt first, end, iterations;
  PetscReal largest;
  Mat A;
  Vec x, b;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, &A));
  PetscCall(MatGetOwnershipRange(A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscInt columns[] = {row - 1, row, row + 1 < n ? row + 1 : -1};
    PetscCall(MatSetValues(A, 1, &row, 3, columns, (PetscScalar[]){-1, 2, -1}, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 8.0 / (n * (n + 2.0))));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetDDSolve(pc));
  PetscCall(KSPSetFromOptions(ksp));
  for (int step = 0; step < 2; step++) { /* The largest value is 1, and then 2. */
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(KSPGetIterationNumber(ksp, &iterations));
    PetscCall(VecMax(x, NULL, &largest));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "max u = %.3f after %d iterations\n", (double)largest, (int)iterations));
    PetscCall(MatScale(A, 0.5));
  }

  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  return PetscFinalize();
}
