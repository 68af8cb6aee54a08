module github.com/rxn-lang/rxn

go 1.26.0
