package field

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"example.com/kgr/backends"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// BenchmarkStep times one step on xla, at cc359's counts and fitted widths,
// against the same tiles with the plain formula and stock gradients, and against JAX.
func BenchmarkStep(b *testing.B) {
	_, err := backends.Open("xla:cpu")
	ts.Need(b, "the XLA plugin", err)
	full, scan := scantest.Head(8, 230, 180, 6)
	wide := []Primitive{Gabor(10), Gabor(10), Gabor(10), RadialTangential(11, 22)}
	o := Options{Counts: []int{10, 80, 300, 1100}, Primitives: wide, Engine: "xla:cpu"}
	measure := func(stock bool) (float64, *graphTrainer) {
		t := loaded(b, scan, full, o).(*graphTrainer)
		t.stock = stock
		var seconds []float64
		for step := 1; step <= 6; step++ {
			start := time.Now()
			ts.Must(t.advance(b.Context(), step, []float64{1e-4}))
			seconds = append(seconds, time.Since(start).Seconds())
		}
		return slices.Sorted(slices.Values(seconds[1:]))[2], t
	}
	for b.Loop() {
		ours, t := measure(false)
		stock, _ := measure(true)
		b.ReportMetric(1e3*ours, "ms/step")
		b.ReportMetric(stock/ours, "stock/ours")
		b.ReportMetric(jaxStep(b, t)/ours, "jax/ours")
	}
}

func jaxStep(b *testing.B, t *graphTrainer) float64 {
	var bands []map[string]any
	for band, g := range t.groups {
		list := t.lists[listLen*band:]
		items := t.rooms[band].items * int(tensors.ToScalar[int32](list[listChunks]))
		bands = append(bands, map[string]any{
			"count": g.len(), "stored": g.stored,
			"tiles": tensors.MustCopyFlatData[int32](list[listTiles])[:items], "atoms": tensors.MustCopyFlatData[int32](list[listAtoms])[:items*itemAtoms],
		})
	}
	path := filepath.Join(b.TempDir(), "case.json")
	text := ts.Must(json.Marshal(map[string]any{"coils": t.Coils, "coords": t.layout.Coords, "echo": []float64{t.Bands.Y, t.Bands.X}, "bands": bands}))
	if err := os.WriteFile(path, text, 0o666); err != nil {
		b.Fatal(err)
	}
	words := strings.Fields(ts.Python(b, ".", string(ts.Must(os.ReadFile("testdata/step.py"))), path))
	return ts.Must(strconv.ParseFloat(words[len(words)-1], 64))
}
