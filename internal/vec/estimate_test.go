package vec

import (
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

// This file estimates NEON's gain without an Arm processor. QEMU lists the instructions that a kernel and its
// portable twin execute for the same work, and llvm-mca counts the cycles that a processor's model needs for each list.

func estimatedWork() []work { return slices.Concat(primitiveWork(16), fourierWork(), productWork()) }

// mark stands before and after each piece of work in the trace.
//
//go:noinline
func mark() {}

func TestMain(m *testing.M) {
	if os.Getenv("KGR_TRACED") == "" {
		os.Exit(m.Run())
	}
	for _, w := range estimatedWork() {
		mark()
		w.call()
		mark()
	}
}

// tracer runs this package's tests, built for arm64.
type tracer struct {
	dir, ranges, mark string
	text              map[string]string // the instruction at each address
}

func newTracer(t testing.TB) *tracer {
	tr := &tracer{dir: t.TempDir(), text: map[string]string{}}
	program := filepath.Join(tr.dir, "arm")
	ts.Run(t, ".", "env", "CGO_ENABLED=0", "GOOS=linux", "GOARCH=arm64", "go", "test", "-c", "-o", program)
	file := ts.Must(elf.Open(program))
	defer func() { ts.OK(t, file.Close()) }()
	var names, ranges []string
	counted := regexp.MustCompile(`^(example.com/kgr/internal/vec|math)\.`)
	for _, s := range ts.Must(file.Symbols()) {
		if elf.ST_TYPE(s.Info) == elf.STT_FUNC && counted.MatchString(s.Name) && !strings.Contains(s.Name, ",") {
			names, ranges = append(names, s.Name), append(ranges, fmt.Sprintf("%#x+%#x", s.Value, s.Size))
		}
		if strings.HasSuffix(s.Name, "/vec.mark") {
			tr.mark = fmt.Sprintf("%x", s.Value)
		}
	}
	tr.ranges = strings.Join(ranges, ",")
	listing := ts.Run(t, tr.dir, "llvm-objdump", "--no-show-raw-insn", "--disassemble-symbols="+strings.Join(names, ","), program)
	target, call := regexp.MustCompile(`0x\w+ <.*>`), regexp.MustCompile(`^(bl|blr|ret)\b.*`)
	for _, line := range regexp.MustCompile(`(?m)^ +(\w+):\s+(.*)$`).FindAllStringSubmatch(listing, -1) {
		// llvm-mca would charge 100 cycles for a call, whose instructions the trace already holds.
		tr.text[line[1]] = call.ReplaceAllString(target.ReplaceAllString(line[2], "0"), "b 0")
	}
	return tr
}

// traces returns the instructions of each piece of work.
func (tr *tracer) traces(t testing.TB, set string) (all [][]string) {
	// QEMU lists an instruction twice if a signal interrupts it, and that could be a mark.
	ts.Run(t, tr.dir, "env", "GODEBUG=asyncpreemptoff=1",
		"KGR_TRACED=1", "KGR_SIMD="+set, "QEMU_SINGLESTEP=1", "QEMU_ONE_INSN_PER_TB=1",
		"qemu-aarch64", "-d", "exec,nochain", "-dfilter", tr.ranges, "-D", "trace", "./arm")
	working := false
	for line := range strings.Lines(string(ts.Must(os.ReadFile(filepath.Join(tr.dir, "trace"))))) {
		fields := strings.SplitN(line, "/", 3)
		if !strings.HasPrefix(line, "Trace") {
			continue
		}
		switch address := strings.TrimLeft(fields[1], "0"); {
		case address == tr.mark && !working:
			all, working = append(all, nil), true
		case address == tr.mark:
			working = false
		case working && tr.text[address] == "":
			t.Fatalf("the listing lacks address %s", address)
		case working:
			all[len(all)-1] = append(all[len(all)-1], tr.text[address])
		}
	}
	return all
}

func (tr *tracer) cycles(t testing.TB, processor string, trace []string) float64 {
	ts.OK(t, os.WriteFile(filepath.Join(tr.dir, "trace.s"), []byte(strings.Join(trace, "\n")+"\n"), 0o600))
	report := ts.Run(t, tr.dir, "llvm-mca", "-mtriple=aarch64", "-mcpu="+processor, "-iterations=1",
		"-instruction-info=false", "-resource-pressure=false", "trace.s")
	count := regexp.MustCompile(`^Iterations: +1\nInstructions: +\d+\nTotal Cycles: +(\d+)`).FindStringSubmatch(report)
	if count == nil {
		t.Fatalf("llvm-mca did not take the whole trace:\n%.1000s", report)
	}
	return ts.Must(strconv.ParseFloat(count[1], 64))
}

// BenchmarkNEONEstimate reports how many times faster than its portable twin each kernel should be.
func BenchmarkNEONEstimate(b *testing.B) {
	const least = 3
	tr := newTracer(b)
	neon, plain := tr.traces(b, "neon"), tr.traces(b, "portable")
	for _, processor := range []string{"apple-m1", "cortex-a76"} {
		b.Run(processor, func(b *testing.B) {
			for i, w := range estimatedWork() {
				gain := tr.cycles(b, processor, plain[i]) / tr.cycles(b, processor, neon[i])
				b.ReportMetric(gain, w.name)
				if gain < least {
					b.Errorf("%s is only %.1f times faster", w.name, gain)
				}
			}
		})
	}
}
