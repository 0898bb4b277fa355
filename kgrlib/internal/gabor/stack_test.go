package gabor

import (
	"math"
	"slices"
	"testing"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
)

var sharedGrid = fft.Grid{H: 96, W: 64}

func learned(frames, sets int, k []vec.Complex) *Penalty {
	p := NewPenalty(newFrame(sharedGrid), frames, sets)
	density := slices.Repeat([][]float32{vec.Make(sharedGrid.Len())}, len(k))
	p.Learn(Rule{Gain: 1, Floor: 0.1, Own: [2]float32{0.9, 0.5}, Near: 0.5, Follow: true}, k, 1, density)
	return p
}

func applied(p *Penalty, k []vec.Complex) []vec.Complex {
	out := vec.MakeMany(len(k), len(k[0].Re))
	for _, layer := range p.Term().Layers {
		for job := range layer.Jobs {
			layer.Add(0, out, k, job)
		}
	}
	return out
}

// slowAdd applies the penalty one atom at a time.
func slowAdd(p *Penalty, k []vec.Complex) []vec.Complex {
	out, n, t := vec.MakeMany(len(k), sharedGrid.Len()), p.frames, newBench(p.frames)
	for job := range p.sets * len(p.pairs) {
		set, i := job%p.sets, job/p.sets
		p.open(t, k, set, i)
		for atom := range Side * Side {
			u, back := p.bases[set][i].of(atom/blockLen), [2][]complex128{make([]complex128, n), make([]complex128, n)}
			for c := range n {
				var z [2]complex128
				for frame := range n {
					for j := range z {
						z[j] += complex128(u.At(c*n+frame) * t.windows[j].row(frame).At(atom))
					}
				}
				w := complex128(p.weights[c*p.sets+set][i].At(atom))
				for frame := range n {
					for j := range z {
						weighted := scaled(z[j], real(w)) + scaled(conj(z[1-j]), imag(w))
						back[j][frame] += conj(complex128(u.At(c*n+frame))) * weighted
					}
				}
			}
			for frame := range n {
				t.windows[0].row(frame).Set(atom, complex64(back[0][frame]))
				t.windows[1].row(frame).Set(atom, complex64(back[1][frame]))
			}
		}
		for j, w := range p.pairs[i].distinct() {
			for frame := range n {
				p.synthesise(t.plan, out[frame*p.sets+set], t.windows[j].row(frame), w)
			}
		}
	}
	return out
}

func product(x, y []vec.Complex) (sum complex128) {
	for i := range x {
		sum += complex128(x[i].Dot(y[i]))
	}
	return sum
}

func TestAStackAgreesWithLoopsAndIsSelfAdjoint(t *testing.T) {
	for _, frames := range []int{2, 5, 16} {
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
		if a, b := real(product(y, fast)), real(product(applied(s, y), x)); !(math.Abs(a/b-1) < 1e-3) {
			t.Errorf("%d frames: ⟨y, Ax⟩ = %v, ⟨Ay, x⟩ = %v", frames, a, b)
		}
	}
}

func TestAStackLearnsWhatTheFramesHaveInCommon(t *testing.T) {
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
	cheap, dear := real(product(seen, applied(s, seen))), real(product(orthogonal, applied(s, orthogonal)))
	if !(dear > 10*cheap) {
		t.Errorf("the course that it saw costs %g, and another %g", cheap, dear)
	}
}
