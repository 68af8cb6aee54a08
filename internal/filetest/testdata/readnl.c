/* Reads an NL file with the AMPL solver library, and prints as JSON its values at the starting point. */
#include <float.h>
#include <math.h>
#include "asl.h"

static void print_limits(const real *pair) {
	printf("\"Lower\": %.17g, \"Upper\": %.17g", fmax(pair[0], -DBL_MAX), fmin(pair[1], DBL_MAX));
}

/* Integers close each group of nonlinear variables, and the whole list. */
static int is_integer(ASL *asl, int j) {
	if (j < nlvb) return j >= nlvb - nlvbi;
	if (j < nlvc) return j >= nlvc - nlvci;
	if (j < nlvo) return j >= nlvo - nlvoi;
	return j >= n_var - nbv - niv;
}

int main(int argc, char **argv) {
	ASL *asl = ASL_alloc(ASL_read_pfgh);
	FILE *file = jac0dim(argv[argc - 1], (fint)strlen(argv[argc - 1]));
	X0 = calloc(n_var, sizeof(real));
	pfgh_read(file, ASL_findgroups);

	/* With no place for an error code, the library reports a fault and exits. */
	real *gradient = calloc(n_var, sizeof(real));
	real *bodies = calloc(n_con + 1, sizeof(real));
	real *jacobian = calloc(nzc + 1, sizeof(real));
	real objective = objval(0, X0, NULL);
	objgrd(0, X0, gradient, NULL);
	if (n_con > 0) {
		conval(X0, bodies, NULL);
		jacval(X0, jacobian, NULL);
	}

	printf("{\"Maximize\": %s, \"Objective\": %.17g,\n\"Variables\": [", objtype[0] ? "true" : "false", objective);
	for (int j = 0; j < n_var; j++) {
		printf("%s\n{", j ? "," : "");
		print_limits(LUv + 2 * j);
		printf(", \"Start\": %.17g, \"Gradient\": %.17g, \"Integer\": %s}", X0[j], gradient[j], is_integer(asl, j) ? "true" : "false");
	}
	printf("],\n\"Rows\": [");
	for (int i = 0; i < n_con; i++) {
		printf("%s\n{", i ? "," : "");
		print_limits(LUrhs + 2 * i);
		printf(", \"Body\": %.17g, \"Jacobian\": {", bodies[i]);
		for (cgrad *entry = Cgrad[i]; entry; entry = entry->next)
			printf("\"%d\": %.17g%s", (int)entry->varno, jacobian[entry->goff], entry->next ? ", " : "");
		printf("}}");
	}
	printf("]}\n");
	return 0;
}
