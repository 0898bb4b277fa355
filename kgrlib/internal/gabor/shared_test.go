package gabor

import (
	"math/cmplx"
	"testing"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
)

var sharedGrid = fft.Grid{H: 96, W: 64}

func learned(frames, sets int, k []vec.Complex) *Shared {
	s := NewShared(newFrame(sharedGrid), frames, sets)
	s.Learn(Rule{Gain: 1, Floor: 0.1, Near: 0.5}, k, 1)
	return s
}

func applied(s *Shared, k []vec.Complex) []vec.Complex {
	out := vec.MakeMany(len(k), sharedGrid.Len())
	s.Add(out, k)
	return out
}

// slowAdd is Shared.Add, one atom at a time.
func slowAdd(s *Shared, k []vec.Complex) []vec.Complex {
	out, n := vec.MakeMany(len(k), sharedGrid.Len()), s.frames
	s.each(func(t *sharedBench, w *sharedWindow) {
		s.open(t, k, w)
		for atom := range Side * Side {
			block, back := atom/blockLen, make([]complex64, n)
			u := w.basis.of(block)
			for component := range n {
				var z complex64
				for frame := range n {
					z += u.At(component*n+frame) * t.frames.row(frame).At(atom)
				}
				z *= complex(w.weights[(block*n+component)*blockLen+atom%blockLen], 0)
				for frame := range n {
					back[frame] += complex64(conj(complex128(u.At(component*n+frame)))) * z
				}
			}
			for frame, z := range back {
				t.frames.row(frame).Set(atom, z)
			}
		}
		for frame := range n {
			s.synthesise(t.plan, out[frame*s.sets+w.set], t.frames.row(frame), w.window)
		}
	})
	return out
}

func product(x, y []vec.Complex) (sum complex128) {
	for i := range x {
		sum += complex128(x[i].Dot(y[i]))
	}
	return sum
}

func TestSharedAgreesWithLoopsAndIsSelfAdjoint(t *testing.T) {
	for _, frames := range []int{2, 5, MostFrames} {
		x, y := random(2*frames, sharedGrid.Len(), 1), random(2*frames, sharedGrid.Len(), 2)
		s := learned(frames, 2, random(2*frames, sharedGrid.Len(), 3))
		fast, slow := applied(s, x), slowAdd(s, x)
		typical := real(product(slow, slow)) / float64(len(x)*sharedGrid.Len())
		for plane := range fast {
			for i := range sharedGrid.Len() {
				if !(squared(fast[plane].At(i)-slow[plane].At(i)) < 1e-9*typical) {
					t.Fatalf("%d frames: %v, want %v", frames, fast[plane].At(i), slow[plane].At(i))
				}
			}
		}
		if a, b := product(y, fast), product(applied(s, y), x); !(cmplx.Abs(a-b) < 1e-3*cmplx.Abs(a)) {
			t.Errorf("%d frames: ⟨y, Ax⟩ = %v, ⟨Ay, x⟩ = %v", frames, a, b)
		}
	}
}

func TestSharedLearnsWhatTheFramesHaveInCommon(t *testing.T) {
	along := func(course ...complex64) []vec.Complex {
		image, k := random(1, sharedGrid.Len(), 4)[0], vec.MakeMany(len(course), sharedGrid.Len())
		for frame, z := range course {
			for i := range sharedGrid.Len() {
				k[frame].Set(i, 1000*z*image.At(i))
			}
		}
		return k
	}
	seen, orthogonal := along(1, 2i, 0), along(2i, 1, 0)
	s := learned(3, 1, seen)
	if cheap, dear := real(product(seen, applied(s, seen))), real(product(orthogonal, applied(s, orthogonal))); !(dear > 10*cheap) {
		t.Errorf("the course that it saw costs %g, and another %g", cheap, dear)
	}
}

func TestSharedJobsThatRunAtOnceNeverOverlap(t *testing.T) {
	for _, g := range []fft.Grid{{H: 64, W: 64}, sharedGrid, {H: 160, W: 128}} {
		s := NewShared(newFrame(g), 2, 2)
		for _, layer := range s.jobs {
			owners := [2][]float32{make([]float32, g.Len()), make([]float32, g.Len())}
			for i, job := range layer {
				for _, w := range job {
					s.eachSquared(owners[w.set], w.window, func(owner, _ []float32) {
						for at, other := range owner {
							if owner[at] = float32(i + 1); other != 0 && other != owner[at] {
								t.Fatalf("%v: the jobs %v and %v overlap", g, other, owner[at])
							}
						}
					})
				}
			}
		}
	}
}
