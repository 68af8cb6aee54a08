package backends

import (
	"context"
	"strings"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/recipe"
	"github.com/rxn-lang/rxn/ir"
)

// withRecipe adds to a back end's continuous network the batch operations that do the same.
// The answer stands even if they cannot be verified.
func withRecipe(solve backEnd) backEnd {
	return func(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
		result, err := solve(ctx, study, settings)
		if err != nil || result.Network == nil || study.Kinetics == nil {
			return result, err
		}
		if result.Study != nil {
			study = result.Study // a design's has its options' rates, and its given streams as feeds
		}
		if result.Procedure, err = recipe.Convert(study, result.Network); err != nil {
			result.Message = strings.TrimPrefix(strings.TrimSuffix(result.Message, ".")+"; no recipe could be verified: "+err.Error(), "; ")
		}
		return result, nil
	}
}
