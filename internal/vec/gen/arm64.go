package main

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Avo's integer registers become R0 to R15, and its vectors V0 to V30. The others are the printer's.
const (
	spareVector = 31    // holds an operand that x86 would read from memory
	tableBase   = "R26" // points to the constants
)

// addressRegisters hold sums of a base and an index, to which Arm cannot add an offset in the same instruction.
var addressRegisters = [...]string{"R16", "R17", "R19", "R20", "R21", "R22", "R23", "R24", "R25"}

// arm64 prints kernels in Go's assembly for that architecture.
type arm64 struct {
	bytes.Buffer
	factors map[*ir.Instruction]int // see scalarFactors
	table   map[string]int          // each constant's offset
	sums    [len(addressRegisters)]indexSum
	oldest  int // of sums
}

type indexSum struct {
	base, index string
	scale       uint8
}

func printArm64(file *ir.File, factors map[*ir.Instruction]int) []byte {
	a := &arm64{factors: factors, table: map[string]int{}}
	a.WriteString(header + "#include \"textflag.h\"\n\n")
	a.constants(file)
	for _, f := range file.Functions() {
		a.function(f)
	}
	return a.Bytes()
}

func (a *arm64) emit(format string, args ...any) { fmt.Fprintf(a, "\t"+format+"\n", args...) }

// constants puts one vector of each constant into a single table.
func (a *arm64) constants(file *ir.File) {
	size := 0
	for _, section := range file.Sections {
		if global, ok := section.(*ir.Global); ok {
			a.table[global.Symbol.Name] = size
			for _, pair := range global.Data[:2] {
				fmt.Fprintf(a, "DATA constants<>+%d(SB)/8, %s\n", size, pair.Value.Asm())
				size += 8
			}
		}
	}
	fmt.Fprintf(a, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", size)
}

func (a *arm64) function(f *ir.Function) {
	fmt.Fprintf(a, "\n// %s\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", f.Stub(), f.Name, f.ArgumentBytes())
	if slices.ContainsFunc(f.Instructions(), func(i *ir.Instruction) bool { return slices.ContainsFunc(i.Operands, isConstant) }) {
		a.emit("MOVD $constants<>(SB), %s", tableBase)
	}
	clear(a.sums[:])
	for _, node := range f.Nodes {
		switch node := node.(type) {
		case ir.Label:
			fmt.Fprintf(a, "\n%s:\n", node)
			clear(a.sums[:])
		case *ir.Instruction:
			if node.Opcode[0] == 'V' {
				a.vectorInstruction(node)
			} else {
				a.integerInstruction(node)
			}
		}
	}
}

func isConstant(x op) bool {
	m, ok := x.(operand.Mem)
	return ok && m.Base == reg.StaticBase
}

func number(x op) uint32 { return uint32(x.(reg.Physical).PhysicalIndex()) }

// spell gives an integer register, an immediate, a label or an address.
func (a *arm64) spell(x op) string {
	switch x := x.(type) {
	case reg.Register:
		return fmt.Sprint("R", number(x))
	case operand.Mem:
		return a.address(x)
	}
	return x.Asm()
}

func (a *arm64) address(m operand.Mem) string {
	switch {
	case m.Base == reg.FramePointer:
		return m.Asm()
	case isConstant(m):
		return fmt.Sprintf("%d(%s)", a.table[m.Symbol.Name], tableBase)
	}
	return fmt.Sprintf("%d(%s)", m.Disp, a.start(m))
}

// start returns a register that holds an address less its offset.
func (a *arm64) start(m operand.Mem) string {
	if m.Index == nil {
		return a.spell(m.Base)
	}
	sum := indexSum{a.spell(m.Base), a.spell(m.Index), m.Scale}
	held := slices.Index(a.sums[:], sum)
	if held < 0 {
		held, a.oldest = a.oldest, (a.oldest+1)%len(a.sums)
		a.sums[held] = sum
		a.emit("ADD %s<<%d, %s, %s", sum.index, bits.TrailingZeros8(sum.scale), sum.base, addressRegisters[held])
	}
	return addressRegisters[held]
}

// forget drops the sums that a register is part of.
func (a *arm64) forget(register string) {
	for i, sum := range a.sums {
		if sum.base == register || sum.index == register {
			a.sums[i] = indexSum{}
		}
	}
}

// sameOperands names Arm's instructions that take the operands of x86's.
var sameOperands = map[string]string{
	"MOVQ": "MOVD", "MOVL": "MOVWU", "MOVLQSX": "MOVW",
	"ADDQ": "ADD", "SUBQ": "SUB", "IMULQ": "MUL", "ANDQ": "ANDS", "XORQ": "EOR", "SHLQ": "LSL", "SHRQ": "LSR",
	"JMP": "B", "JLT": "BLT", "JNE": "BNE", "JNZ": "BNE",
}

func (a *arm64) integerInstruction(i *ir.Instruction) {
	x := i.Operands
	switch name, same := sameOperands[i.Opcode]; {
	case same && i.IsBranch:
		a.emit("%s %s", name, a.spell(x[0]))
	case same:
		a.emit("%s %s, %s", name, a.spell(x[0]), a.spell(x[1]))
	default:
		a.otherInstruction(i.Opcode, x)
	}
	for _, out := range i.OutputRegisters() {
		if out.Kind() == reg.KindGP {
			a.forget(a.spell(out))
		}
	}
}

func (a *arm64) otherInstruction(opcode string, x []op) {
	switch opcode {
	case "RET":
		a.emit("RET")
	case "INCQ":
		a.emit("ADD $1, %s", a.spell(x[0]))
	case "DECQ":
		a.emit("SUBS $1, %s", a.spell(x[0]))
	case "CMPQ":
		a.emit("CMP %s, %s", a.spell(x[1]), a.spell(x[0]))
	case "LEAQ":
		m := x[0].(operand.Mem)
		a.emit("ADD $%d, %s, %s", m.Disp, a.start(m), a.spell(x[1]))
	case "TZCNTQ":
		a.emit("RBIT %s, %s", a.spell(x[0]), a.spell(x[1]))
		a.emit("CLZ %[1]s, %[1]s", a.spell(x[1]))
	case "PREFETCHT0":
		a.emit("PRFM %s, PLDL1KEEP", a.spell(x[0]))
	case "MOVSS":
		a.move("FMOVS", x[0], x[1])
	default:
		panic("no arm64 spelling of " + opcode)
	}
}
