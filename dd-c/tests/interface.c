/* Seeded systems in every layout give their known solution, and every fault gives a status with a message. */

#include <assert.h>
#include <complex.h>
#include <dd_solve.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { N = 60, WIDTH = 6, ENTRIES = N * WIDTH };

typedef struct {
  int32_t narrow[2][ENTRIES];
  int64_t wide[2][ENTRIES];
  double values[2 * ENTRIES], b[2 * N], exact[2 * N];
  dd_matrix matrix;
  dd_solver *solver;
} System;

static void put(double *array, int is_complex, int index, double complex value) {
  array[index << is_complex] = creal(value);
  if (is_complex) array[2 * index + 1] = cimag(value);
}

/* A dominant matrix whose columns are unsorted and repeated. The seed's bits choose its layout. */
static void make(System *s, unsigned seed) {
  int is_wide = seed & 1, base = seed >> 1 & 1, is_complex = seed >> 2 & 1;
  double complex unit = is_complex ? 1 + 0.5 * I : 1;
  memset(s, 0, sizeof *s);
  srand(seed);
  for (int row = 0; row <= N; row++) s->narrow[0][row] = s->wide[0][row] = row * WIDTH + base;
  for (int row = 0; row < N; row++) {
    double complex sum = 0;
    for (int k = row * WIDTH; k < (row + 1) * WIDTH; k++) {
      int is_diagonal = k % 3 == 1, column = is_diagonal ? row : rand() % N;
      double complex value = is_diagonal ? 5 : unit * (rand() % 3 - 1);
      s->narrow[1][k] = s->wide[1][k] = column + base;
      put(s->values, is_complex, k, value);
      sum += value * unit * column;
    }
    put(s->b, is_complex, row, sum);
    put(s->exact, is_complex, row, unit * row);
  }
  s->matrix = (dd_matrix){N, s->narrow[0], s->narrow[1], s->values, 4, base, is_complex};
  if (is_wide) s->matrix = (dd_matrix){N, s->wide[0], s->wide[1], s->values, 8, base, is_complex};
}

static void *solves_in_place(void *system) {
  System *s = system;
  double x[2 * N];
  memcpy(x, s->b, sizeof x);
  assert(dd_solver_solve(s->solver, x, NULL, x) == DD_OK);
  for (int i = 0; i < 2 * N; i++) assert(fabs(x[i] - s->exact[i]) < 1e-4);
  return NULL;
}

#define REFUSED(call, words) assert((call) == DD_BAD_INPUT && strstr(dd_last_error(), words))

static void refuses_faults(System *s, dd_options *options) {
  dd_solver *other;
  double x[2 * N], number;
  REFUSED(dd_solver_create(NULL, options, &other), "null");
  REFUSED(dd_solver_create(&s->matrix, options, NULL), "null");
  REFUSED(dd_solver_solve(NULL, s->b, NULL, x), "null");
  REFUSED(dd_solver_solve(s->solver, NULL, NULL, x), "null");
  REFUSED(dd_solver_solve(s->solver, s->b, NULL, NULL), "null");
  REFUSED(dd_solver_precondition(s->solver, s->b, NULL), "null");
  REFUSED(dd_solver_update(s->solver, NULL, 0), "null");
  REFUSED(dd_solver_number(s->solver, "colour", &number), "no number");
  REFUSED(dd_solver_number(s->solver, "iterations", NULL), "null");
  REFUSED(dd_options_set(NULL, "rtol", "1"), "null");
  REFUSED(dd_options_set(options, "rtol", NULL), "null");
  REFUSED(dd_options_set(options, "rtol", "small"), "number");
  REFUSED(dd_options_set_table(options, "coordinates", N, 2, NULL, 0), "null");
  REFUSED(dd_options_set_table(options, "coordinates", -1, 2, x, 0), "negative");

#define WITH(field, value, words) \
  do { \
    dd_matrix changed = s->matrix; \
    changed.field = value; \
    REFUSED(dd_solver_create(&changed, NULL, &other), words); \
    assert(!other); \
  } while (0)
  WITH(offsets, NULL, "null");
  WITH(columns, NULL, "null");
  WITH(values, NULL, "null");
  WITH(rows, -1, "negative");
  WITH(rows, N / 2, "index");
  WITH(index_bytes, 2, "neither");
  WITH(index_base, 1 - s->matrix.index_base, "index base");

  double *entry = &s->values[rand() % ENTRIES], kept = *entry;
  *entry = NAN;
  REFUSED(dd_solver_update(s->solver, &s->matrix, 0), "not finite");
  *entry = kept;
}

int main(void) {
  static System s, before;
  dd_options *options = dd_options_create();
  assert(dd_options_set(options, "parts", "3") == DD_OK);
  for (unsigned seed = 0; seed < 24; seed++) {
    pthread_t thread;
    make(&s, seed);
    assert(dd_solver_create(&s.matrix, options, &s.solver) == DD_OK && !dd_solver_report(s.solver));
    memcpy(&before, &s, sizeof s);
    pthread_create(&thread, NULL, solves_in_place, &s);
    solves_in_place(&s);
    pthread_join(thread, NULL);
    assert(strstr(dd_solver_report(s.solver), "\"converged\":true"));
    refuses_faults(&s, options);
    solves_in_place(&s);
    assert(!memcmp(&before, &s, sizeof s));

    for (int k = 0; k < 2 * ENTRIES; k++) s.values[k] *= 2;
    for (int i = 0; i < 2 * N; i++) s.exact[i] /= 2;
    assert(dd_solver_update(s.solver, &s.matrix, seed % 3 == 0) == DD_OK);
    solves_in_place(&s);
    dd_solver_destroy(s.solver);
  }

  assert(dd_options_set(options, "max_iterations", "1") == DD_OK && dd_solver_create(&s.matrix, options, &s.solver) == DD_OK);
  assert(dd_solver_solve(s.solver, s.b, NULL, s.exact) == DD_NOT_CONVERGED && strstr(dd_last_error(), "not converged"));
  dd_solver_destroy(s.solver);

  dd_matrix empty = {0, (int32_t[]){0}, NULL, NULL, 4, 0, 0};
  assert(dd_solver_create(&empty, NULL, &s.solver) == DD_OK && dd_solver_solve(s.solver, NULL, NULL, NULL) == DD_OK);
  dd_solver_destroy(s.solver);
  dd_solver_destroy(NULL);
  dd_options_destroy(options);
  dd_options_destroy(NULL);
}
