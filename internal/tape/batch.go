package tape

import "unsafe"

const (
	// blockSize points fill the vector registers of the accumulator.
	blockSize = 32
	// blocksAtOnce bounds the time spent in assembly, where a goroutine cannot be preempted.
	blocksAtOnce = 128
)

type block = [blockSize]float64

// A Batch evaluates a tape at many points. It serves one goroutine.
type Batch struct {
	program *program
	kernels *threaded
	blocks  []block
	// addresses are where the registers are: in blocks, or for inputs and outputs in the caller's columns.
	addresses []*float64
}

// Batch returns a new machine for batches of points.
func (t *Tape) Batch() *Batch {
	p := t.floats()
	m := &Batch{p, t.blockCode(), make([]block, p.registers), make([]*float64, p.registers)}
	for i := range m.blocks {
		m.addresses[i] = &m.blocks[i][0]
	}
	for i, constant := range p.constants {
		for k := range blockSize {
			m.blocks[p.firstConstant()+i][k] = constant
		}
	}
	return m
}

// Eval sets out[k][i] to output k at the point whose input j is in[j][i], for each i below len(out[0]).
// No output may share memory with an input or another output.
func (m *Batch) Eval(in, out [][]float64) {
	in, out = in[:m.program.inputs], out[:m.program.outputs]
	if len(out) == 0 || len(out[0]) == 0 {
		return
	}
	points := len(out[0])
	if points < blockSize {
		m.evalShort(in, out, points)
		return
	}
	for done := 0; done < points; {
		// The last block overlaps the one before, so that it is full.
		done = min(done, points-blockSize)
		blocks := 1
		if m.kernels != nil && len(m.kernels.pauses) == 0 {
			blocks = min((points-done)/blockSize, blocksAtOnce)
		}
		for j, column := range in {
			m.addresses[j] = &column[:points][done]
		}
		for k, column := range out {
			m.addresses[len(in)+k] = &column[:points][done]
		}
		m.run(blocks, blockSize)
		done += blocks * blockSize
	}
}

func (m *Batch) evalShort(in, out [][]float64, points int) {
	for i := range m.program.firstConstant() {
		m.addresses[i] = &m.blocks[i][0]
	}
	for j, column := range in {
		copy(m.blocks[j][:], column[:points])
	}
	m.run(1, points)
	for k, column := range out {
		copy(column[:points], m.blocks[len(in)+k][:])
	}
}

// run evaluates at least the first points of each block.
func (m *Batch) run(blocks, points int) {
	if m.kernels == nil {
		for _, c := range m.program.code {
			m.interpret(c, points)
		}
		return
	}
	code, columns := m.kernels.code, m.program.firstConstant()
	runBlocks(&code[0], &m.addresses[0], columns, blocks)
	for _, pause := range m.kernels.pauses {
		m.interpret(pause.instruction, points)
		runBlocks(&code[pause.resume], &m.addresses[0], columns, 1)
	}
}

func (m *Batch) interpret(c instruction, points int) {
	at := func(register int32) []float64 { return unsafe.Slice(m.addresses[register], points) }
	applyToAll(c.op, at(c.dst), at(c.a), at(c.b), at(c.c))
}
