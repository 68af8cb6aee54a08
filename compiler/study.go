package compiler

import (
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

// A studyKind is how one kind of study is lowered. Its hooks may be nil.
type studyKind struct {
	rules rules
	// figures are the names under `result`, which an expect can read.
	figures []figure
	// begin binds the kind's own built-in names, before anything is declared.
	begin func(*builder)
	// declared runs once the file and the study have declared their names.
	declared func(*builder)
	// prepare runs once the chemistry is lowered, before the study's statements.
	prepare func(*builder)
	// check runs after every statement but the expects, and reports what is missing.
	check func(*builder)
	// finish completes a study that has no errors.
	finish func(*builder)
}

// studyKinds has an entry for each keyword that opens a study.
var studyKinds = map[ir.StudyKind]func() studyKind{
	ir.RegionStudy:     regionKind,
	ir.NetworkStudy:    networkKind,
	ir.DesignStudy:     designKind,
	ir.PlantStudy:      plantKind,
	ir.ProductionStudy: productionKind,
}

// A builder lowers one study, with its own copy of the chemistry, since its params may differ.
type builder struct {
	*compilation
	chemistry
	study *ir.Study
	graph *ir.Graph
	// statements are the study's own, after those that it inherits.
	statements            []*lang.Statement
	universe, file, local *scope
	palette               palette
	// design and plant are nil in a study of another kind. A plant has both.
	design *design
	plant  *plant
	// objective is nil until one has been lowered.
	objective value
	// expecting is set once the figures of the result can be read.
	expecting bool
	// unreadable are the kinds of variable that have no value in the result.
	unreadable reading

	// pending are the symbols being worked out, and calls those being inlined, outermost first.
	pending       []*symbol
	calls         []*lang.Call
	depth, growth int
	// mesh counts the values at the collocation points that the study asks for.
	mesh float64
}

func (c *compilation) newBuilder() *builder {
	graph := ir.NewGraph()
	b := &builder{
		compilation: c,
		study:       &ir.Study{Graph: graph, Tolerance: defaultTolerance},
		graph:       graph,
		palette:     palette{byDimension: map[units.Dimension]*writtenUnit{}},
		unreadable:  reads(ir.Control),
	}
	b.universe = b.newScope(nil)
	b.file = b.newScope(b.universe)
	b.local = b.newScope(b.file)
	b.universe.bindBuiltins()
	return b
}

func (c *compilation) lowerStudies() []*ir.Study {
	family := c.newFamily()
	var studies []*ir.Study
	for _, statement := range c.studies {
		newKind, ok := studyKinds[ir.StudyKind(keyword(statement))]
		if !ok {
			c.errorf(diag.Unsupported, statement.Span(), "this version of rxn does not support a `%s` study", keyword(statement))
			continue
		}
		kind := newKind()
		if statements, ok := family.statementsOf(statement, kind.rules); ok && !c.halted {
			studies = append(studies, c.newBuilder().lowerStudy(statement, kind, statements))
		}
	}
	return studies
}

func (b *builder) lowerStudy(header *lang.Statement, kind studyKind, statements []*lang.Statement) *ir.Study {
	b.study.Name, b.study.Kind, b.study.Span = nameOf(header).String(), ir.StudyKind(keyword(header)), header.Span()
	b.statements = statements
	b.run(kind.begin)
	figures := b.bindFigures(kind.figures)
	b.declareFile()
	b.local.declareBlock(statements, kind.rules, "in a "+keyword(header))
	b.run(kind.declared)
	b.lowerChemistry()
	b.checkRatesAtFeeds()
	b.run(kind.prepare)
	b.local.lowerBlock(statements, kind.rules)
	b.run(kind.check)
	b.lowerExpects(kind.figures, figures)
	b.file.checkAll()
	b.local.checkAll()
	if len(b.errors) == 0 {
		b.file.listLets()
		b.local.listLets()
		b.run(kind.finish)
	}
	return b.study
}

func (b *builder) run(hook func(*builder)) {
	if hook != nil && !b.halted {
		hook(b)
	}
}

// needs reports a study that has none of the keywords, unless one may have been lost to another error.
func (b *builder) needs(what, example string, keywords ...string) {
	if !slices.ContainsFunc(b.statements, func(statement *lang.Statement) bool {
		return isBroken(statement) || slices.Contains(keywords, keyword(statement))
	}) {
		b.errorf(diag.Incomplete, b.study.Span, "the %s `%s` has no %s", b.study.Kind, b.study.Name, what).WithHint("add a line like `%s`", example)
	}
}

// needsChemistry reports a study that has no species or no feed to work on.
func (b *builder) needsChemistry() {
	switch {
	case b.study.Kinetics == nil && !b.excused("species"):
		b.errorf(diag.Incomplete, b.study.Span, "a %s needs chemistry, and the file declares no species", b.study.Kind).
			WithHint("add `species A, B`, a reaction and a feed, or include a file that has them")
	case b.study.Kinetics != nil && len(b.feeds) == 0 && !b.excused("feed"):
		b.errorf(diag.Incomplete, b.study.Span, "a %s needs a feed, and the file declares none", b.study.Kind).
			WithHint("add a line like `feed { %s = 1 [mol/L] }`", b.contents[0].name)
	}
}

// commonRules has the statements of every study.
func commonRules() rules {
	return rules{
		"param":     {declare: (*scope).declareDefinition},
		"let":       {declare: (*scope).declareDefinition},
		"require":   {lower: (*scope).lowerRequire},
		"always":    {lower: (*scope).lowerAlways},
		"tolerance": {setting: "tolerance", lower: (*scope).lowerTolerance},
		"expect":    {}, // see lowerExpects
	}
}

func objectiveRules() rules {
	objective := rule{setting: "objective", lower: (*scope).lowerObjective}
	return rules{"maximize": objective, "minimize": objective}
}

func (s *scope) lowerObjective(statement *lang.Statement) {
	e := operand(statement)
	q, ok := s.number(e)
	if ok && s.avoids(q.reads&reads(ir.Control), e, "the objective", q.expr) {
		s.objective = q
		s.study.Objective = &ir.Objective{Expr: q.expr, Maximize: keyword(statement) == "maximize", Unit: s.unitOf(q), Span: e.Span()}
	}
}

func (s *scope) lowerRequire(statement *lang.Statement) {
	if condition, ok := s.constraint(operand(statement), "a `require`", reads(ir.Control)); ok {
		s.study.Require = append(s.study.Require, condition)
	}
}

func (s *scope) lowerAlways(statement *lang.Statement) {
	if condition, ok := s.constraint(operand(statement), "an `always`", 0); ok {
		s.study.Always = append(s.study.Always, condition)
	}
}

const defaultTolerance = 1e-3

func (s *scope) lowerTolerance(statement *lang.Statement) {
	e := operand(statement)
	q, ok := s.constant(e, "the tolerance")
	if !ok || !s.isPlain(side{q, e}, "the tolerance") {
		return
	}
	if s.study.Tolerance = s.valueOf(q); s.study.Tolerance <= 0 || s.study.Tolerance >= 1 {
		s.errorf(diag.BadValue, e.Span(), "the tolerance must lie between 0 and 100%%").WithHint("write it like `tolerance 0.1 [%%]`")
	}
}
