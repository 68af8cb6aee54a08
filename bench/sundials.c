//go:build ignore

// The peer of the row "trajectories": sundials SYSTEM METHOD COUNT RELTOL ABSTOL integrates COUNT starts,
// and prints the processor time that took and then the end states.

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <time.h>

enum { STATES = 3, MAX_STEPS = 1000000 };

static int van_de_vusse(double t, N_Vector state, N_Vector slope, void *data) {
  double *y = NV_DATA_S(state), *f = NV_DATA_S(slope);
  f[0] = -y[0] - 10 * y[0] * y[0];
  f[1] = y[0] - y[1];
  f[2] = y[1];
  return 0;
}

static int robertson(double t, N_Vector state, N_Vector slope, void *data) {
  double *y = NV_DATA_S(state), *f = NV_DATA_S(slope);
  f[0] = 1e4 * y[1] * y[2] - 0.04 * y[0];
  f[2] = 3e7 * y[1] * y[1];
  f[1] = -f[0] - f[2];
  return 0;
}

static int robertson_jacobian(double t, N_Vector state, N_Vector slope, SUNMatrix matrix, void *data,
                              N_Vector work1, N_Vector work2, N_Vector work3) {
  double *y = NV_DATA_S(state);
  double first[STATES] = {-0.04, 1e4 * y[2], 1e4 * y[1]}, last[STATES] = {0, 6e7 * y[1], 0};
  for (int j = 0; j < STATES; j++) {
    SM_ELEMENT_D(matrix, 0, j) = first[j];
    SM_ELEMENT_D(matrix, 1, j) = -first[j] - last[j];
    SM_ELEMENT_D(matrix, 2, j) = last[j];
  }
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 6) return 2;
  int stiff = !strcmp(argv[1], "robertson"), count = atoi(argv[3]);
  const char *method = argv[2];
  double reltol = atof(argv[4]), abstol = atof(argv[5]), duration = stiff ? 1e4 : 2, reached;
  CVRhsFn rates = stiff ? robertson : van_de_vusse;

  SUNContext context;
  SUNContext_Create(NULL, &context);
  N_Vector state = N_VNew_Serial(STATES, context);
  N_VConst(1, state);
  SUNMatrix matrix = SUNDenseMatrix(STATES, STATES, context);
  SUNLinearSolver dense = SUNLinSol_Dense(state, matrix, context);
  int erk = !strncmp(method, "erk", 3), dirk = !strncmp(method, "dirk", 4);
  void *solver;
  if (erk) {
    solver = ERKStepCreate(rates, 0, state, context);
    ERKStepSetOrder(solver, atoi(method + 3));
    ERKStepSStolerances(solver, reltol, abstol);
    ERKStepSetMaxNumSteps(solver, MAX_STEPS);
  } else if (dirk) {
    solver = ARKStepCreate(NULL, rates, 0, state, context);
    ARKStepSetOrder(solver, atoi(method + 4));
    ARKStepSStolerances(solver, reltol, abstol);
    ARKStepSetMaxNumSteps(solver, MAX_STEPS);
    ARKStepSetLinearSolver(solver, dense, matrix);
    ARKStepSetJacFn(solver, robertson_jacobian);
  } else {
    solver = CVodeCreate(stiff ? CV_BDF : CV_ADAMS, context);
    CVodeInit(solver, rates, 0, state);
    CVodeSStolerances(solver, reltol, abstol);
    CVodeSetMaxNumSteps(solver, MAX_STEPS);
    if (stiff) {
      CVodeSetLinearSolver(solver, dense, matrix);
      CVodeSetJacFn(solver, robertson_jacobian);
    } else {
      CVodeSetNonlinearSolver(solver, SUNNonlinSol_FixedPoint(state, 0, context));
    }
  }

  double *ends = malloc(count * STATES * sizeof *ends);
  clock_t started = clock();
  for (int i = 0; i < count; i++) {
    N_VConst(0, state);
    NV_Ith_S(state, 0) = 0.5 + (double)i / count;
    int status;
    if (erk) {
      ERKStepReInit(solver, rates, 0, state);
      ERKStepSetStopTime(solver, duration);
      status = ERKStepEvolve(solver, duration, state, &reached, ARK_NORMAL);
    } else if (dirk) {
      ARKStepReInit(solver, NULL, rates, 0, state);
      ARKStepSetStopTime(solver, duration);
      status = ARKStepEvolve(solver, duration, state, &reached, ARK_NORMAL);
    } else {
      CVodeReInit(solver, 0, state);
      status = CVode(solver, duration, state, &reached, CV_NORMAL);
    }
    if (status < 0) return 1;
    for (int j = 0; j < STATES; j++) ends[i * STATES + j] = NV_Ith_S(state, j);
  }
  printf("version %s seconds %.9g ends", SUNDIALS_VERSION, (double)(clock() - started) / CLOCKS_PER_SEC);
  for (int k = 0; k < count * STATES; k++) printf(" %.17g", ends[k]);
  puts("");
  return 0;
}
