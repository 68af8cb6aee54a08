package backends_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rxn-lang/rxn/backends"
	"github.com/rxn-lang/rxn/compiler"
)

// Compile a model, and answer one of its studies. Results are in SI base units.
func Example() {
	model, err := compiler.CompileFile("../examples/planar/van-de-vusse.rxn")
	if err != nil {
		log.Fatal(err)
	}
	result, err := backends.Run(context.Background(), model.Studies[1], backends.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s, B = %.2f mol/m^3\n", result.Study.Name, result.Status, result.Values["B"])
	for _, reactor := range result.Network.Reactors {
		fmt.Printf("%s of %.3f s\n", reactor.Type, reactor.Tau)
	}
	// Output:
	// best: proven, B = 70.27 mol/m^3
	// cstr of 0.295 s
	// pfr of 0.158 s
}
