package tape

// A Scalar evaluates a tape at one point. It serves one goroutine.
type Scalar struct {
	program   *program
	kernels   *threaded
	registers []float64
}

// Scalar returns a new machine for single points.
func (t *Tape) Scalar() *Scalar {
	p := t.floats()
	m := &Scalar{p, t.pointCode(), make([]float64, max(p.registers, 1))}
	copy(m.registers[p.firstConstant():], p.constants)
	return m
}

// Eval sets out to the outputs at the given inputs.
func (m *Scalar) Eval(in, out []float64) {
	p, r := m.program, m.registers
	copy(r, in[:p.inputs])
	if m.kernels == nil {
		interpret(p.code, r)
	} else {
		runPoint(&m.kernels.code[0], &r[0])
		for _, pause := range m.kernels.pauses {
			r[pause.dst] = pause.op.Fold(r[pause.a], r[pause.b])
			runPoint(&m.kernels.code[pause.resume], &r[0])
		}
	}
	copy(out[:p.outputs], r[p.inputs:])
}
