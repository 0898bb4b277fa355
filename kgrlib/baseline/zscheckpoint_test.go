package baseline

import (
	"bytes"
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

func TestZSSSLResumesToTheSameBytes(t *testing.T) {
	_, scan := scantest.Head(4, 18, 14, 1.2)
	network := kgrlib.Network{Unrolls: 1, Blocks: 1, Channels: 2, CGSteps: 1, Splits: 2, Patience: 4, Rate: 0.01}
	z, s := zeroShot{network: network, epochs: 4}, kgrlib.Options{Engine: "go"}
	whole := ts.Must(z.run(t.Context(), scan, s))

	z.checkpoints = t.TempDir()
	saved := func() []string { return ts.Must(filepath.Glob(filepath.Join(z.checkpoints, "*"))) }
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.Observer = func(e progress.Event) {
		if e.Step == 5 {
			cancel()
		}
	}
	ts.Fails(t, ts.Err(z.run(ctx, scan, s)), "cancel")
	path := saved()[0]
	good := ts.Must(os.ReadFile(path))
	ts.OK(t, os.WriteFile(path, good[:len(good)/2], 0o600))
	ts.Fails(t, ts.Err(z.run(t.Context(), scan, s)), path+": is damaged; delete it")
	ts.OK(t, os.WriteFile(path, good, 0o600))

	var steps []int
	s.Observer = func(e progress.Event) { steps = append(steps, e.Step) }
	other := s
	other.Seed++
	if ts.Must(z.run(t.Context(), scan, other)); steps[0] != 1 {
		t.Errorf("another seed began at step %d", steps[0])
	}
	steps = nil
	resumed := ts.Must(z.run(t.Context(), scan, s))
	if !slices.Equal(steps, []int{5, 6, 7, 8}) || !slices.Equal(resumed.KSpace.Data, whole.KSpace.Data) || len(saved()) != 0 {
		t.Errorf("took the steps %v, is off by %g, and left %v", steps, ts.Distance(resumed.KSpace.Data, whole.KSpace.Data), saved())
	}
	if !strings.Contains(strings.Join(resumed.Notes, "\n"), "resumed after epoch 2") {
		t.Errorf("notes: %q", resumed.Notes)
	}
}

func TestATrainingKeepsTheNameThatItHadInRelease050(t *testing.T) {
	const want = "zs-ssl-6c91864c0ebbe6ce952d01b08b2f8b353897306161f653a1313a6d2cf86e0616.gob"
	scan, o := kspace.New(2, 4, 4), kgrlib.Options{Seed: 3}
	scan.Data[5] = 1 + 2i
	if got := checkpointName(scan, paperSize().size(o), o); got != want {
		t.Errorf("a stored training would not be found under %s", got)
	}
}

const goldenCheckpoint = "testdata/checkpoint-1.gob"

func TestGoldenCheckpointStillOpens(t *testing.T) {
	want := checkpoint{Epoch: 3, BestEpoch: 2, Lowest: 0.25, State: [][]float32{{1, -2}, {0.5}}, Best: []complex64{1 + 2i}}
	if got := ts.Must(decodeCheckpoint(ts.Must(os.ReadFile(goldenCheckpoint)))); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestADamagedCheckpointIsNeverMisread(t *testing.T) {
	good, rng := ts.Must(os.ReadFile(goldenCheckpoint)), rand.New(rand.NewPCG(1, 1))
	want := ts.Must(decodeCheckpoint(good))
	for range 2000 {
		bad := slices.Clone(good)
		bad[rng.IntN(len(bad))] ^= 1 << rng.IntN(8)
		if got, err := decodeCheckpoint(bad); err == nil && !reflect.DeepEqual(got, want) {
			t.Fatalf("read %+v", got)
		}
	}
}

func FuzzCheckpoint(f *testing.F) {
	f.Add(ts.Must(os.ReadFile(goldenCheckpoint)))
	f.Fuzz(func(t *testing.T, content []byte) {
		if c, err := decodeCheckpoint(content); err == nil {
			ts.OK(t, c.encode(new(bytes.Buffer)))
		}
	})
}
