package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// encoding is one of Arm's instructions on four floats, with zeros for its registers.
// Go's assembler knows few of them, so they are printed as numbers.
type encoding struct {
	name     string
	vectors  uint32
	byScalar uint32 // the form whose last operand is the first lane of a register
}

// Where an encoding holds its first and second source.
const firstSource, secondSource = 5, 16

var (
	twoSources = map[string]encoding{
		"VADDPS":       {name: "fadd", vectors: 0x4e20d400},
		"VSUBPS":       {name: "fsub", vectors: 0x4ea0d400},
		"VDIVPS":       {name: "fdiv", vectors: 0x6e20fc00},
		"VHADDPS":      {name: "faddp", vectors: 0x6e20d400},
		"VANDPS":       {name: "and", vectors: 0x4e201c00},
		"VUNPCKLPS":    {name: "zip1", vectors: 0x4e803800},
		"VUNPCKHPS":    {name: "zip2", vectors: 0x4e807800},
		"VUNPCKLPD":    {name: "zip1.2d", vectors: 0x4ec03800},
		"VUNPCKHPD":    {name: "zip2.2d", vectors: 0x4ec07800},
		"VMULPS":       {name: "fmul", vectors: 0x6e20dc00, byScalar: 0x4f809000},
		"VFMADD231PS":  {name: "fmla", vectors: 0x4e20cc00, byScalar: 0x4f801000},
		"VFNMADD231PS": {name: "fmls", vectors: 0x4ea0cc00, byScalar: 0x4f805000},
	}
	greater    = encoding{name: "fcmgt", vectors: 0x6ea0e400}
	squareRoot = encoding{name: "fsqrt", vectors: 0x6ea1f800}
	nearest    = encoding{name: "frintn", vectors: 0x4e218800}
)

// scalarFactors finds the broadcasts that are only ever multiplied by. NEON
// multiplies by one lane of a register, so a plain load serves for those.
// The result has each such broadcast, and each product with the place of its scalar.
func scalarFactors(file *ir.File) map[*ir.Instruction]int {
	factors := map[*ir.Instruction]int{}
	for _, f := range file.Functions() {
		for _, i := range f.Instructions() {
			if i.Opcode != "VBROADCASTSS" {
				continue
			}
			if products, only := productsWith(f, i); only {
				factors[i] = 0
				for _, p := range products {
					factors[p] = slices.Index(p.Operands, i.Operands[1])
				}
			}
		}
	}
	return factors
}

// productsWith lists the products that use a broadcast's result, and says whether nothing else does.
func productsWith(f *ir.Function, broadcast *ir.Instruction) (products []*ir.Instruction, only bool) {
	x := broadcast.Operands[1]
	for _, i := range f.Instructions() {
		if i == broadcast || !slices.Contains(i.Operands, x) {
			continue
		}
		if twoSources[i.Opcode].byScalar == 0 || i.Operands[2] == x || i.Operands[0] == i.Operands[1] {
			return nil, false
		}
		products = append(products, i)
	}
	return products, true
}

// vector returns the number of a register that holds x.
func (a *arm64) vector(x op) uint32 {
	if m, ok := x.(operand.Mem); ok {
		a.emit("FMOVQ %s, F%d", a.address(m), spareVector)
		return spareVector
	}
	if number(x) == spareVector {
		panic("a kernel needs more registers than NEON has")
	}
	return number(x)
}

// move loads or stores a register.
func (a *arm64) move(name string, from, to op) {
	if m, store := to.(operand.Mem); store {
		a.emit("%s F%d, %s", name, a.vector(from), a.address(m))
	} else {
		a.emit("%s %s, F%d", name, a.address(from.(operand.Mem)), a.vector(to))
	}
}

func (a *arm64) encode(name string, word uint32, result op, sources ...op) {
	text := fmt.Sprintf("%s v%d", name, a.vector(result))
	for k, x := range sources {
		n := a.vector(x)
		word |= n << [...]int{firstSource, secondSource}[k]
		text += fmt.Sprint(", v", n)
	}
	a.emit("WORD $0x%08x // %s", word|a.vector(result), text)
}

func (a *arm64) vectorInstruction(i *ir.Instruction) {
	x := i.Operands
	place, scalar := a.factors[i]
	if e, ok := twoSources[i.Opcode]; ok {
		if scalar {
			a.encode(e.name+".lane", e.byScalar, x[2], x[1-place], x[place])
		} else {
			a.encode(e.name, e.vectors, x[2], x[1], x[0])
		}
		return
	}
	switch {
	case i.Opcode == "VMOVUPS" && operand.IsRegister(x[0]) && operand.IsRegister(x[1]):
		a.emit("VMOV V%d.B16, V%d.B16", a.vector(x[0]), a.vector(x[1]))
	case i.Opcode == "VMOVUPS":
		a.move("FMOVQ", x[0], x[1])
	case i.Opcode == "VBROADCASTSS":
		a.broadcast(x[0], x[1], scalar)
	case i.Opcode == "VXORPS" && x[0] == x[1]:
		a.emit("VMOVI $0, V%d.B16", a.vector(x[2]))
	case i.Opcode == "VSQRTPS":
		a.encode(squareRoot.name, squareRoot.vectors, x[1], x[0])
	case i.Opcode == "VROUNDPS" && x[0] == toNearest:
		a.encode(nearest.name, nearest.vectors, x[2], x[1])
	case i.Opcode == "VCMPPS" && x[0] == lessThan:
		a.encode(greater.name, greater.vectors, x[3], x[1], x[2])
	default:
		panic("no NEON spelling of " + i.Opcode)
	}
}

func (a *arm64) broadcast(from, to op, firstLaneOnly bool) {
	if _, held := from.(reg.Register); !held {
		a.move("FMOVS", from, to)
		if firstLaneOnly {
			return
		}
		from = to
	}
	a.emit("VDUP V%d.S[0], V%d.S4", a.vector(from), a.vector(to))
}
