package ndfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"testing"
)

// counting returns an array whose elements are their own places in storage, in a file that lacks its last cut bytes.
func counting(shape []int, cut int) *Array {
	var file []byte
	for i := range shape[0] * shape[1] * shape[2] {
		file = binary.BigEndian.AppendUint32(file, uint32(i))
	}
	p := Plane{bytes.NewReader(file[:len(file)-cut]), 0, Number{'u', 4, binary.BigEndian}, false}
	return Dense("", shape, false, func() ([]Plane, error) { return []Plane{p}, nil })
}

// The blocks are large enough for runs to cross from one core's share to the next.
func TestAnyBlockAgreesWithIndexing(t *testing.T) {
	shape, rng := []int{7, 131, 173}, rand.New(rand.NewPCG(1, 1))
	a := counting(shape, 0)
	for range 60 {
		start, count := make([]int, 3), make([]int, 3)
		for axis, side := range shape {
			if count[axis] = side; rng.IntN(2) == 0 {
				start[axis] = rng.IntN(side)
				count[axis] = 1 + rng.IntN(side-start[axis])
			}
		}
		values, _, err := a.Read(start, count)
		if err != nil || len(values) != count[0]*count[1]*count[2] {
			t.Fatalf("%v from %v: %d values, %v", count, start, len(values), err)
		}
		for i, got := range values {
			z, y, x := start[0]+i/count[2]/count[1], start[1]+i/count[2]%count[1], start[2]+i%count[2]
			if want := complex(float32((z*shape[1]+y)*shape[2]+x), 0); got != want {
				t.Fatalf("%v from %v: element %d is %v, want %v", count, start, i, got, want)
			}
		}
	}
}

func TestAFileThatShrinksAfterOpeningIsAnError(t *testing.T) {
	for _, cut := range []int{1, 300000} {
		if _, _, err := counting([]int{7, 131, 173}, cut).All(); !errors.Is(err, ErrMalformed) {
			t.Errorf("%d bytes short: %v", cut, err)
		}
	}
}
